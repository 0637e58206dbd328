"""GeoJSON cannot say "no CRS", and a site of 80 m would pass for degrees. So we say it in the file's description."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .writing.destinations import FilePlace, place_of_layer

GEOJSON_SUFFIXES = (".geojson", ".json")
LOCAL_PLANE = "Planquadrat: coordinates in a local plane, without a CRS"  # Saved files hold it, so it never changes.
_HEAD = 2000  # bytes


def is_in_local_plane(layer: QgsVectorLayer) -> bool:
    """Whether we wrote it without a CRS, and nobody has given it one since."""
    if layer.storageType() != "GeoJSON" or not layer.crs().isGeographic():
        return False
    place = place_of_layer(layer)
    if not (isinstance(place, FilePlace) and place.path.is_file()):
        return False
    with place.path.open("rb") as file:
        head = file.read(_HEAD).partition(b'"features"')[0]
    return LOCAL_PLANE.encode() in head and b'"crs"' not in head
