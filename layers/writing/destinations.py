"""Where inputs and outputs live, and the check that no output would overwrite an input or another output."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Union

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProviderRegistry

from ...geodesy.errors import refusal

SHAPEFILE = (".shp", ".dbf", ".shx", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
# GeoJSON cannot say "no CRS", and a site of 80 m would pass for degrees. So we say it in the file's description.
LOCAL_PLANE = "Planquadrat: coordinates in a local plane, without a CRS"  # Saved files hold it, so it never changes.


class FilePlace(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str | None = None
    uri: str = ""  # of a table, as Processing takes it after the provider's name
    provider: str = "ogr"

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def overlaps(self, other: Place) -> bool:
        if not isinstance(other, FilePlace):
            return False
        paths = [p.with_suffix(".shp") if p.suffix.lower() in SHAPEFILE else p for p in (self.path, other.path)]
        same = paths[0] == paths[1] or (all(map(Path.exists, paths)) and paths[0].samefile(paths[1]))
        return same and not (self.table and other.table and self.table.casefold() != other.table.casefold())


class ServerPlace(NamedTuple):
    """A table on a database server."""

    provider: str
    uri: str

    @property
    def name(self) -> str:
        return QgsDataSourceUri(self.uri).table()

    def overlaps(self, other: Place) -> bool:
        """What one of the two leaves to a service file or a default may well be the same."""
        if not isinstance(other, ServerPlace) or (self.provider, self.name) != (other.provider, other.name):
            return False
        first, second = (
            (uri.host(), uri.port(), uri.service(), uri.database(), uri.schema() or "public")
            for uri in map(QgsDataSourceUri, (self.uri, other.uri))
        )
        return all(a == b or not a or not b for a, b in zip(first, second))


Place = Union[FilePlace, ServerPlace]


def place_of(destination: str, appending: bool = False) -> Place | None:
    """None for memory layers, temporary outputs and GDAL's virtual files."""
    if not destination or destination == "TEMPORARY_OUTPUT" or destination.startswith(("memory:", "/vsi")):
        return None
    match = re.fullmatch(r"(\w{2,}):(?://)?(.*)", destination, re.DOTALL)
    provider, rest = (match[1], match[2]) if match else ("ogr", destination)
    if provider not in ("ogr", "spatialite"):
        return ServerPlace("postgres" if provider == "postgis" else provider, rest)
    if rest.startswith("dbname="):
        uri = QgsDataSourceUri(rest)
        # Dialogs escape an apostrophe in the path, and people do not.
        typed = re.match(r"dbname='(.*[^\\]'.*?)'\s+table=", rest)
        path = Path(typed[1] if typed else uri.database()).resolve()
        uri.setDatabase(str(path))
        return FilePlace(path, uri.table() or path.stem, uri.uri(False), provider)
    file, _, table = rest.partition("|layername=")
    if table and not appending:
        raise refusal("table-as-layername", example=f"ogr:dbname='{file}' table=\"{table}\" (geom)")
    return FilePlace(Path(file).resolve(), table.partition("|")[0] or None)


def place_of_layer(layer: QgsMapLayer) -> Place | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if parts.get("path"):
        return FilePlace(Path(parts["path"]).resolve(), parts.get("layerName") or None)
    return ServerPlace(layer.providerType(), layer.source()) if QgsDataSourceUri(layer.source()).table() else None


def refuse_clashes(destinations: Iterable[Place], inputs: Iterable[Place]) -> None:
    seen: list[Place] = []
    inputs = list(inputs)
    for place in destinations:
        if any(place.overlaps(other) for other in inputs):
            raise refusal("output-is-an-input", name=place.name)
        if any(place.overlaps(other) for other in seen):
            raise refusal("outputs-clash", name=place.name)
        if isinstance(place, FilePlace) and (
            not place.path.parent.is_dir() or (place.path.exists() and not place.path.is_file())
        ):
            raise refusal("output-folder-missing", name=place.path)
        seen.append(place)


def is_complete(place: FilePlace, count: int) -> bool:
    """Some drivers swallow errors while closing a file, so only reading it back shows a full disk."""
    if place.suffix == ".csv":
        with place.path.open("rb") as file:
            if file.seek(0, os.SEEK_END) and file.seek(-1, os.SEEK_END) and file.read() != b"\n":
                return False
    if not count:
        return True
    try:
        dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR)
        layers = [dataset.GetLayer(k) for k in range(dataset.GetLayerCount())] if dataset else []
        layers = [layer for layer in layers if not place.table or layer.GetName().casefold() == place.table.casefold()]
        return any(layer.GetFeatureCount() >= count for layer in layers)
    except RuntimeError:
        return False
