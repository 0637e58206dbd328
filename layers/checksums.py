"""Checksums of inputs: of the file where that is what was read, and otherwise of the features."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsFeatureRequest, QgsMapLayer, QgsProcessingFeatureSource, QgsVectorLayer
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ..geodesy.monitor import Monitor
from ..messages.language import tr
from ..reports.filing import Checksum
from .gdal_calls import gdal_failures
from .reading.text_layers import own_fields
from .writing.destinations import SHAPEFILE, FilePlace, ServerPlace, place_of_layer

_CHUNK = 4 * 2**20
_WORTH_REMEMBERING = 50 * 2**20  # bytes
_FEATURES_BETWEEN_CHECKS = 5000
_COMPANIONS = {".shp": SHAPEFILE[1:5], ".tab": (".dat", ".map", ".id"), ".mif": (".mid",)}
_remembered: dict[tuple[Path, int, int, int, int], str] = {}


def file_checksum(role: str, path: Path, monitor: Monitor) -> Checksum:
    try:
        size = path.stat().st_size
        return Checksum(role, path.name, _sha256(path, monitor), tr("the file, {size} bytes", size=size))
    except OSError:
        return no_checksum(role, path.name)


def no_checksum(role: str, name: str) -> Checksum:
    return Checksum(role, name, "", tr("no checksum: it cannot be read as a file"))


def _sha256(path: Path, monitor: Monitor) -> str:
    """A large file is read once for as long as it stays the same."""
    status = path.stat()
    key = (path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if key in _remembered:
        return _remembered[key]
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            monitor.check()
            digest.update(chunk)
    if status.st_size >= _WORTH_REMEMBERING:
        _remembered[key] = digest.hexdigest()
    return digest.hexdigest()


def raster_checksums(role: str, layer: QgsMapLayer, monitor: Monitor) -> list[Checksum]:
    """With its world file, and the images that a virtual raster is made of."""
    with gdal_failures():
        try:
            dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
        except RuntimeError:
            dataset = None
        paths = [Path(name) for name in (dataset and dataset.GetFileList()) or ()]
    sums = [file_checksum(role, path, monitor) for path in paths if path.is_file() and _bears_on_the_result(path)]
    return sums or [no_checksum(role, layer.name())]


def _bears_on_the_result(path: Path) -> bool:
    """QGIS writes pyramids and statistics beside a raster that it only shows."""
    if path.name.lower().endswith(".aux.xml"):
        text = path.read_bytes()
        return any(tag in text for tag in (b"<GeoTransform", b"<GCPList", b"<SRS"))
    return path.suffix.lower() != ".ovr"


def vector_checksums(
    role: str, layer: QgsVectorLayer, source: QgsProcessingFeatureSource, reasons: Sequence[str], monitor: Monitor
) -> list[Checksum]:
    """`reasons` are those that the caller knows why the file's checksum will not do alone."""
    place, name, sums = place_of_layer(layer), layer.name(), []
    reasons = [*reasons, *_departures(layer)]
    if isinstance(place, FilePlace) and place.path.is_file():
        sums = [file_checksum(role, path, monitor) for path in (place.path, *_companions(place.path))]
        if place.table:
            sums[0] = sums[0]._replace(name=f"{place.name} ({place.table})")
        journal = Path(f"{place.path}-wal")
        if journal.is_file() and journal.stat().st_size:
            reasons.append(tr("changes that the file does not hold yet"))
    elif isinstance(place, ServerPlace):
        uri = QgsDataSourceUri(place.uri)
        name = ".".join(filter(None, [uri.database(), uri.schema(), uri.table()]))
        reasons.append(tr("database table"))
    else:
        reasons.append(tr("temporary layer") if layer.providerType() == "memory" else tr("not a single file"))
    if reasons:
        count, digest = _of_features(source, monitor)
        covers = tr("the features as read ({count}), not a file: {reasons}", count=count, reasons=", ".join(reasons))
        sums.append(Checksum(role, name, digest, covers))
    return sums


def _departures(layer: QgsVectorLayer) -> list[str]:
    found = [
        (tr("filter"), bool(layer.subsetString())),
        (tr("unsaved edits"), layer.isModified()),
        (tr("joined or virtual fields"), len(own_fields(layer)) < layer.fields().count()),
    ]
    return [text for text, applies in found if applies]


def _companions(path: Path) -> list[Path]:
    suffixes = _COMPANIONS.get(path.suffix.lower(), ())
    paths = (path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix) for suffix in suffixes)
    return [other for other in paths if other.is_file()]


def _of_features(source: QgsProcessingFeatureSource, monitor: Monitor) -> tuple[int, str]:
    """Field names, values and geometry, in no order: a selection or a server may deliver them in any."""
    encode, rows = json.JSONEncoder(default=_plain).encode, []
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), unchecked)):
        if not count % _FEATURES_BETWEEN_CHECKS:
            monitor.check()
        shape = feature.geometry().asWkb().data() if feature.hasGeometry() else b""
        rows.append(hashlib.sha256(encode(feature.attributes()).encode() + shape).digest())
    return len(rows), hashlib.sha256(encode(source.fields().names()).encode() + b"".join(sorted(rows))).hexdigest()


def _plain(value: object) -> str | None:
    if isinstance(value, (QDate, QTime, QDateTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    return value.data().hex() if isinstance(value, QByteArray) else None
