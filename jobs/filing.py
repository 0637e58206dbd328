"""What a report needs in order to be filed, above all the checksums of the files or features that were read."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from configparser import ConfigParser
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ..geodesy.errors import InputError
from ..geodesy.monitor import Monitor
from ..layers.gdal_calls import gdal_failures, open_raster
from ..layers.reading.features import UNCHECKED
from ..layers.reading.tables import is_table_file
from ..layers.reading.text_layers import own_fields
from ..layers.writing.destinations import SHAPEFILE, FilePlace, ServerPlace, place_of_layer
from ..messages.language import tr
from ..reports.filing import Checksum

if TYPE_CHECKING:
    from .run import Run
_CHUNK = 4 * 2**20
_WORTH_REMEMBERING = 50 * 2**20  # bytes
_FEATURES_BETWEEN_CHECKS = 5000
_COMPANIONS = {".shp": SHAPEFILE[1:5], ".tab": (".dat", ".map", ".id"), ".mif": (".mid",)}
_remembered: dict[tuple[Path, int, int, int, int], str] = {}


def build_report(run: Run, build: Callable[[], str]) -> str:
    filing = run.filing
    filing.version = _plugin_version()
    filing.checksums = _input_checksums(run)
    filing.job_title = run.text("JOB_TITLE")
    filing.all_rows = run.switch("ALL_ROWS")
    with filing.in_force():
        return build()


def _plugin_version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parent.parent / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="")


def _input_checksums(run: Run) -> list[Checksum]:
    definitions = [d for d in run.algorithm.parameterDefinitions() if not d.isDestination() and run.given(d.name())]
    sums = [checksum for definition in definitions for checksum in _of_parameter(run, definition)]
    return sums + [_of_file(role, path, run) for path, role in run.cited.items()]


def _of_parameter(run: Run, definition: QgsProcessingParameterDefinition) -> list[Checksum]:
    name = definition.name()
    role = definition.description()
    kind = definition.type()
    if kind == "file":
        # Which files of a folder were read, only the job knows: it cites them.
        return [] if run.path(name).is_dir() else [_of_file(role, run.path(name), run)]
    if kind == "raster":
        return _of_raster(role, run.algorithm.parameterAsRasterLayer(run.parameters, name, run.context), run)
    if kind != "source":
        return []
    if is_table_file(value := run.plain(name)) and not run.is_partial(name):
        return [_of_file(role, Path(str(value)), run)]
    try:
        return _of_vector(run, name, role)
    except InputError:
        return [_no_checksum(role, Path(str(value)).name)]


def _of_file(role: str, path: Path, monitor: Monitor) -> Checksum:
    try:
        size = path.stat().st_size
        return Checksum(role, path.name, _sha256(path, monitor), tr("the file, {size} bytes", size=size))
    except OSError:
        return _no_checksum(role, path.name)


def _no_checksum(role: str, name: str) -> Checksum:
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


def _of_raster(role: str, layer: QgsMapLayer | None, monitor: Monitor) -> list[Checksum]:
    """With its world file, and the images that a virtual raster is made of."""
    if layer is None:
        return [_no_checksum(role, "")]
    paths = []
    with gdal_failures():
        paths = [Path(name) for name in open_raster(layer.source()).GetFileList() or ()]
    sums = [_of_file(role, path, monitor) for path in paths if path.is_file() and _bears_on_the_result(path)]
    return sums or [_no_checksum(role, layer.name())]


def _bears_on_the_result(path: Path) -> bool:
    """QGIS writes pyramids and statistics beside a raster that it only shows."""
    if path.name.lower().endswith(".aux.xml"):
        text = path.read_bytes()
        return any(tag in text for tag in (b"<GeoTransform", b"<GCPList", b"<SRS"))
    return path.suffix.lower() != ".ovr"


def _of_vector(run: Run, parameter: str, role: str) -> list[Checksum]:
    layer = run.layer(parameter)
    place = place_of_layer(layer)
    name = layer.name()
    sums = []
    # The checksum of a file that is about to change could never be confirmed.
    will_change = isinstance(place, FilePlace) and any(map(FilePlace(place.path).overlaps, run.destinations.values()))
    departures = {
        tr("selection"): run.is_partial(parameter),
        tr("this run writes to its file"): will_change,
        tr("filter"): bool(layer.subsetString()),
        tr("unsaved edits"): layer.isModified(),
        tr("joined or virtual fields"): len(own_fields(layer)) < layer.fields().count(),
    }
    reasons = [text for text, applies in departures.items() if applies]  # why the file's checksum will not do alone
    if isinstance(place, FilePlace) and place.path.is_file():
        sums = [_of_file(role, path, run) for path in (place.path, *_companions(place.path))]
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
        count, digest = _of_features(run.source(parameter), run)
        covers = tr("the features as read ({count}), not a file: {reasons}", count=count, reasons=", ".join(reasons))
        sums.append(Checksum(role, name, digest, covers))
    return sums[-1:] if will_change else sums


def _companions(path: Path) -> list[Path]:
    suffixes = _COMPANIONS.get(path.suffix.lower(), ())
    paths = (path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix) for suffix in suffixes)
    return [other for other in paths if other.is_file()]


def _of_features(source: QgsProcessingFeatureSource, monitor: Monitor) -> tuple[int, str]:
    """Field names, values and geometry, in no order: a selection or a server may deliver them in any."""
    encode = json.JSONEncoder(default=_plain).encode
    rows = []
    for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), UNCHECKED)):
        if not count % _FEATURES_BETWEEN_CHECKS:
            monitor.check()
        shape = feature.geometry().asWkb().data() if feature.hasGeometry() else b""
        rows.append(hashlib.sha256(encode(feature.attributes()).encode() + shape).digest())
    return len(rows), hashlib.sha256(encode(source.fields().names()).encode() + b"".join(sorted(rows))).hexdigest()


def _plain(value: object) -> str | None:
    if isinstance(value, (QDate, QTime, QDateTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    return value.data().hex() if isinstance(value, QByteArray) else None
