"""Writes output layers into Processing's sinks, and has them named and styled when they are loaded."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsMapLayer,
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
from ..layers.compat import for_sink
from ..layers.crs import crs_of
from ..layers.gdal_calls import gdal_failures
from ..layers.output import NO_GEOMETRY, OutputLayer, Style
from ..layers.writing.bulk import FEWEST_ROWS, fill_in_bulk
from ..layers.writing.destinations import LOCAL_PLANE, FilePlace, Place, ServerPlace, is_complete
from ..messages.phrases import phrase

if TYPE_CHECKING:
    from .run import Run

_GEOJSON = (".geojson", ".json")
MOST_INDEXED = 150_000  # GDAL builds a GeoPackage's index in one step, which Cancel cannot stop.

# QGIS silently skips a post-processor that Python holds no reference to.
_finishers: deque[Finisher] = deque(maxlen=5000)


class Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, wkt: str, style: Style | None = None, fields: Iterable[QgsField] = ()) -> None:
        super().__init__()
        self.wkt, self.style = wkt, style
        self.aliases = {field.name(): field.alias() for field in fields if field.alias()}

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


def finish_on_load(run: Run, name: str, destination: str, title: str, finisher: Finisher) -> None:
    """`name` is that of the parameter."""
    if run.context.willLoadLayerOnCompletion(destination):
        details = run.context.layerToLoadOnCompletionDetails(destination)
        details.name = _given_name(run.parameters[name]) or title
        _finishers.append(finisher)
        details.setPostProcessor(finisher)


def _do_not_load(context: QgsProcessingContext, destination: str) -> None:
    layers = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({key: details for key, details in layers.items() if key != destination})


def write_layer(run: Run, name: str, layer: OutputLayer, report: Callable[[int], None]) -> str:
    """Returns its destination. `report` is told how many features are written."""
    asked = run.destinations.get(name)  # None for a temporary layer
    suffix = asked.suffix if isinstance(asked, FilePlace) else ""
    _check_format(run, layer, suffix)
    if suffix in (".csv", ".tsv", ".ods"):
        layer = _without_formulas(layer, suffix == ".ods")
    if suffix not in ("", ".gpkg") and layer.geometry_type == QgsWkbTypes.Type.PointZ:
        layer = replace(layer, records=((row, data and with_some_height(data)) for row, data in layer.records))
    value = run.parameters[name]
    aside = None if asked is None or is_appending(value) else run.staging.aside(asked)
    in_place = asked is not None and aside is None
    if asked is not None and aside is None:
        # This cannot be taken back, so whatever may fail is done first, and Cancel waits for its end.
        layer = replace(layer, records=list(layer.records))
        run.check()
        run.staging.written_in_place.append(asked.name)
    indexed = suffix != ".gpkg" or layer.count <= MOST_INDEXED
    if not indexed:
        run.report(note("no-spatial-index", name=layer.title))
    package = _to_fill_in_bulk(layer, aside)
    try:
        sink, destination = _open(run, name, layer, aside, indexed and not package)
    except QgsProcessingException as error:
        # Its text begins with the working name, which would mean nothing to the user.
        raise _unwritable(asked, layer, str(error).partition(": ")[2] or str(error)) from None
    if asked is not None and aside is not None:
        destination = _as_result(asked)
        if project := getattr(value, "destinationProject", None):
            details = QgsProcessingContext.LayerDetails("", project, name, QgsProcessingUtils.LayerHint.Vector)
            run.context.addLayerToLoadOnCompletion(destination, details)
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
    if not count and run.context.willLoadLayerOnCompletion(destination):
        _do_not_load(run.context, destination)
        run.report(note("empty-output", name=run.label(name)))
    finish_on_load(run, name, destination, layer.title, Finisher(layer.wkt, layer.style, layer.fields))
    return destination


def _check_format(run: Run, layer: OutputLayer, suffix: str) -> None:
    if layer.geometry_is_the_result and suffix in (".csv", ".tsv", ".xlsx", ".ods", ".dbf"):
        raise refusal("format-without-geometry", format=suffix)
    if suffix in (".kml", ".kmz", ".gpx") and not layer.wkt:
        raise refusal("format-needs-crs", format=suffix)
    is_geojson = suffix in _GEOJSON and layer.geometry_type != NO_GEOMETRY
    if is_geojson and not crs_of(layer.wkt).authid().startswith("EPSG"):
        run.report(warning("geojson-claims-wgs84", name=layer.title))


def _open(run: Run, name: str, layer: OutputLayer, aside: Place | None, indexed: bool) -> tuple[QgsFeatureSink, str]:
    """The sink, and its destination as Processing reports it."""
    value = run.parameters[name]
    crs = crs_of(layer.wkt)
    if aside is not None:
        stand_in = QgsProcessingOutputLayerDefinition(_as_destination(aside))
        stand_in.createOptions = getattr(value, "createOptions", {})
        value = stand_in
    fields = for_sink(layer.fields)
    options = _layer_options(layer, aside, indexed)
    sink, destination = run.algorithm.parameterAsSink(
        {name: value}, name, run.context, fields, layer.geometry_type, crs, layerOptions=options
    )
    if sink is None:
        raise InputError(run.algorithm.invalidSinkError(run.parameters, name))
    if (in_memory := run.context.temporaryLayerStore().mapLayer(destination)) is not None:
        in_memory.setCrs(crs)  # Without one, it would claim WGS 84.
    return sink, destination


def _layer_options(layer: OutputLayer, place: Place | None, indexed: bool) -> list[str]:
    suffix = place.suffix if isinstance(place, FilePlace) else ""
    if suffix in _GEOJSON and not layer.wkt:
        return [f"DESCRIPTION={LOCAL_PLANE}"]
    if suffix != ".gpkg":
        return []
    options = ["GEOMETRY_NAME=feature_geometry"] if layer.fields.lookupField("geom") >= 0 else []
    return options if indexed else [*options, "SPATIAL_INDEX=NO"]


def _to_fill_in_bulk(layer: OutputLayer, aside: Place | None) -> Path | None:
    """Only a GeoPackage of its own, which no other program can have open yet."""
    if isinstance(aside, FilePlace) and aside.suffix == ".gpkg" and not aside.table:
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


def _given_name(destination: object) -> str:
    """The name that the caller wants for the layer, if any."""
    if isinstance(destination, QgsProcessingOutputLayerDefinition):
        return destination.destinationName or _given_name(destination.sink.staticValue())
    text = str(destination)
    return text.removeprefix("memory:") if text.startswith("memory:") else ""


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
