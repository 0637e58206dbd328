"""Writes output layers into Processing's sinks, and has them named and styled when they are loaded."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import (
    QgsFeatureSink,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ..formats.tables.table import guard_formula
from ..formats.wkb import with_some_height
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import note, warning
from ..geodesy.monitor import Monitor
from ..layers.compat import for_sink
from ..layers.crs import crs_of
from ..layers.gdal_calls import gdal_failures
from ..layers.geojson import GEOJSON_SUFFIXES, LOCAL_PLANE
from ..layers.output import NO_GEOMETRY, OutputLayer, Style
from ..layers.writing.bulk import FEWEST_ROWS, fill_in_bulk
from ..layers.writing.destinations import FilePlace, Place, ServerPlace, is_complete
from ..layers.writing.staging import Staging
from ..messages.phrases import phrase

MOST_INDEXED = 150_000  # GDAL builds a GeoPackage's index in one step, which Cancel cannot stop.

# QGIS silently skips a post-processor that Python holds no reference to.
_finishers: deque[_Finisher] = deque(maxlen=5000)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, wkt: str, style: Style | None, aliases: dict[str, str]) -> None:
        super().__init__()
        self.wkt, self.style, self.aliases = wkt, style, aliases

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if not self.wkt:
            # With the project's CRS, or a GeoPackage's "undefined" one, it would be moved off the scan.
            layer.setCrs(crs_of(""))
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        if self.style:
            self.style(layer)
        layer.triggerRepaint()


def finish_on_load(
    context: QgsProcessingContext,
    destination: str,
    title: str,
    wkt: str,
    style: Style | None = None,
    aliases: dict[str, str] | None = None,
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.name = title
        _finishers.append(_Finisher(wkt, style, aliases or {}))
        details.setPostProcessor(_finishers[-1])


def _do_not_load(context: QgsProcessingContext, destination: str) -> None:
    layers = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({key: details for key, details in layers.items() if key != destination})


@dataclass(frozen=True)
class LayerWriter:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, object]
    context: QgsProcessingContext
    staging: Staging
    monitor: Monitor

    def write(self, name: str, layer: OutputLayer, asked: Place | None, report: Callable[[int], None]) -> str:
        """`asked` is the place that the user named, if any. `report` is told how many features are written."""
        suffix = asked.path.suffix.lower() if isinstance(asked, FilePlace) else ""
        self._check_format(layer, suffix)
        if suffix in (".csv", ".tsv", ".ods"):
            layer = _without_formulas(layer, suffix == ".ods")
        if suffix not in ("", ".gpkg") and layer.geometry_type == QgsWkbTypes.Type.PointZ:
            layer = replace(layer, records=((row, data and with_some_height(data)) for row, data in layer.records))
        value = self.parameters[name]
        aside = None if asked is None or is_appending(value) else self.staging.aside(asked)
        in_place = asked is not None and aside is None
        if asked is not None and in_place:
            # This cannot be taken back, so whatever may fail is done first, and Cancel waits for its end.
            layer = replace(layer, records=list(layer.records))
            self.monitor.check()
            self.staging.written_in_place.append(asked.name)
        indexed = suffix != ".gpkg" or layer.count <= MOST_INDEXED
        if not indexed:
            self.monitor.report(note("no-spatial-index", name=layer.title))
        package = _to_fill_in_bulk(layer, aside)
        try:
            sink, destination = self._open(name, layer, aside, indexed and not package)
        except QgsProcessingException as error:
            # Its text begins with the working name, which would mean nothing to the user.
            raise _unwritable(asked, layer, str(error).partition(": ")[2] or str(error)) from None
        if asked is not None and aside is not None:
            destination = _as_result(asked)
            if project := getattr(value, "destinationProject", None):
                details = QgsProcessingContext.LayerDetails("", project, name, QgsProcessingUtils.LayerHint.Vector)
                self.context.addLayerToLoadOnCompletion(destination, details)
        count, add, fast = 0, sink.addFeature, QgsFeatureSink.Flag.FastInsert
        with gdal_failures() as failures:
            try:
                for count, feature in enumerate(() if package else layer.features(), 1):
                    if not add(feature, fast):
                        failures.insert(0, str(phrase("feature-rejected", number=count, cause=sink.lastError())))
                        break
                    if not count % 1000 and not in_place:
                        report(count)
                if not sink.flushBuffer():
                    failures.append(sink.lastError())
            finally:
                del sink, add  # closes the file
            if package and not failures:
                count = layer.count
                failures += fill_in_bulk(package, layer, indexed, report)
        if not failures and isinstance(aside, FilePlace) and not is_complete(aside, count):
            failures.append(str(phrase("output-incomplete")))
        if failures:
            raise _unwritable(asked, layer, failures[0])
        if not count and self.context.willLoadLayerOnCompletion(destination):
            _do_not_load(self.context, destination)
            self.monitor.report(note("empty-output", name=self.algorithm.parameterDefinition(name).description()))
        aliases = {field.name(): field.alias() for field in layer.fields if field.alias()}
        finish_on_load(self.context, destination, given_name(value) or layer.title, layer.wkt, layer.style, aliases)
        return destination

    def _check_format(self, layer: OutputLayer, suffix: str) -> None:
        if layer.geometry_is_the_result and suffix in (".csv", ".tsv", ".xlsx", ".ods", ".dbf"):
            raise refusal("format-without-geometry", format=suffix)
        if suffix in (".kml", ".kmz", ".gpx") and not layer.wkt:
            raise refusal("format-needs-crs", format=suffix)
        is_geojson = suffix in GEOJSON_SUFFIXES and layer.geometry_type != NO_GEOMETRY
        if is_geojson and not crs_of(layer.wkt).authid().startswith("EPSG"):
            self.monitor.report(warning("geojson-claims-wgs84", name=layer.title))

    def _open(self, name: str, layer: OutputLayer, aside: Place | None, indexed: bool) -> tuple[QgsFeatureSink, str]:
        """The sink, and its destination as Processing reports it."""
        value, crs = self.parameters[name], crs_of(layer.wkt)
        if aside is not None:
            stand_in = QgsProcessingOutputLayerDefinition(_as_destination(aside))
            stand_in.createOptions = getattr(value, "createOptions", {})
            value = stand_in
        fields, options = for_sink(layer.fields), _layer_options(layer, aside, indexed)
        sink, destination = self.algorithm.parameterAsSink(
            {name: value}, name, self.context, fields, layer.geometry_type, crs, layerOptions=options
        )
        if sink is None:
            raise InputError(self.algorithm.invalidSinkError(self.parameters, name))
        if (in_memory := self.context.temporaryLayerStore().mapLayer(destination)) is not None:
            in_memory.setCrs(crs)  # Without one, it would claim WGS 84.
        return sink, destination


def _layer_options(layer: OutputLayer, place: Place | None, indexed: bool) -> list[str]:
    suffix = place.path.suffix.lower() if isinstance(place, FilePlace) else ""
    if suffix in GEOJSON_SUFFIXES and not layer.wkt:
        return [f"DESCRIPTION={LOCAL_PLANE}"]
    if suffix != ".gpkg":
        return []
    options = ["GEOMETRY_NAME=feature_geometry"] * (layer.fields.lookupField("geom") >= 0)
    return options if indexed else [*options, "SPATIAL_INDEX=NO"]


def _to_fill_in_bulk(layer: OutputLayer, aside: Place | None) -> Path | None:
    """Only a GeoPackage of its own, which no other program can have open yet."""
    if isinstance(aside, FilePlace) and aside.path.suffix.lower() == ".gpkg" and not aside.table:
        return aside.path if layer.is_plain and layer.count >= FEWEST_ROWS else None
    return None


def _unwritable(place: Place | None, layer: OutputLayer, cause: str) -> InputError:
    return refusal("output-unwritable", name=place.name if place else layer.title, cause=cause)


def _as_destination(place: Place) -> str:
    if isinstance(place, FilePlace) and place.provider == "ogr":
        return f"ogr:{place.uri}" if place.table else str(place.path)
    return f"{place.provider}://{place.uri}"


def _as_result(place: Place) -> str:
    """What QGIS can load as a layer."""
    if isinstance(place, ServerPlace) or place.provider != "ogr" or not place.table:
        return _as_destination(place)
    return f"{place.path}|layername={place.table}"


def given_name(destination: object) -> str:
    """The name that the caller wants for the layer, if any."""
    if isinstance(destination, QgsProcessingOutputLayerDefinition):
        return destination.destinationName or given_name(destination.sink.staticValue())
    return (
        destination.removeprefix("memory:")
        if isinstance(destination, str) and destination.startswith("memory:")
        else ""
    )


def is_appending(destination: object) -> bool:
    return isinstance(destination, QgsProcessingOutputLayerDefinition) and destination.useRemapping()


def _without_formulas(layer: OutputLayer, is_ods: bool) -> OutputLayer:
    """An ods file marks text as text, except that GDAL writes "of:=…" as a formula. xlsx needs no guard."""

    def guard(text: str) -> str:
        return ("'" + text if text.startswith("of:=") else text) if is_ods else guard_formula(text)

    fields = QgsFields(layer.fields)
    for index, name in enumerate(fields.names()):
        fields.rename(index, guard(name))
    records = (([guard(cell) if isinstance(cell, str) else cell for cell in row], data) for row, data in layer.records)
    return replace(layer, fields=fields, records=records)
