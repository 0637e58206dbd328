"""Writes output layers into Processing's sinks, and has them named and styled when they are loaded."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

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
from ..geodesy.errors import InputError
from ..geodesy.monitor import Monitor
from ..layers.compat import for_sink
from ..layers.crs import crs_of
from ..layers.gdal_calls import gdal_failures
from ..layers.geojson import GEOJSON_SUFFIXES, LOCAL_PLANE
from ..layers.output import NO_GEOMETRY, OutputLayer, Style
from ..layers.writing.destinations import FilePlace, Place, ServerPlace, is_complete
from ..layers.writing.staging import Staging
from ..messages.language import tr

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
        try:
            sink, destination = self._open(name, layer, aside)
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
                for count, feature in enumerate(layer.features(), 1):
                    if not add(feature, fast):
                        failures.insert(
                            0, tr("feature {number} was rejected: {cause}", number=count, cause=sink.lastError())
                        )
                        break
                    if not count % 1000 and not in_place:
                        report(count)
                if not sink.flushBuffer():
                    failures.append(sink.lastError())
            finally:
                del sink, add  # closes the file
        if not failures and isinstance(aside, FilePlace) and not is_complete(aside, count):
            failures.append(tr("it is incomplete. Is the disk full?"))
        if failures:
            raise _unwritable(asked, layer, failures[0])
        if not count and self.context.willLoadLayerOnCompletion(destination):
            _do_not_load(self.context, destination)
            description = self.algorithm.parameterDefinition(name).description()
            self.monitor.note(tr("'{name}' is empty, and so is not added to the map.", name=description))
        aliases = {field.name(): field.alias() for field in layer.fields if field.alias()}
        finish_on_load(self.context, destination, given_name(value) or layer.title, layer.wkt, layer.style, aliases)
        return destination

    def _check_format(self, layer: OutputLayer, suffix: str) -> None:
        if layer.geometry_is_the_result and suffix in (".csv", ".tsv", ".xlsx", ".ods", ".dbf"):
            raise InputError(
                tr(
                    "A {format} file holds no geometry, so the result would be lost. Choose a GeoPackage.",
                    format=suffix,
                )
            )
        if suffix in (".kml", ".kmz", ".gpx") and not layer.wkt:
            raise InputError(
                tr("A {format} file cannot hold coordinates without a CRS. Choose a GeoPackage.", format=suffix)
            )
        if (
            suffix in GEOJSON_SUFFIXES
            and layer.geometry_type != NO_GEOMETRY
            and not crs_of(layer.wkt).authid().startswith("EPSG")
        ):
            self.monitor.warn(
                tr("GeoJSON cannot store the system of '{name}', and will claim WGS 84.", name=layer.title)
            )

    def _open(self, name: str, layer: OutputLayer, aside: Place | None) -> tuple[QgsFeatureSink, str]:
        """The sink, and its destination as Processing reports it."""
        value, crs = self.parameters[name], crs_of(layer.wkt)
        if aside is not None:
            stand_in = QgsProcessingOutputLayerDefinition(_as_destination(aside))
            stand_in.createOptions = getattr(value, "createOptions", {})
            value = stand_in
        sink, destination = self.algorithm.parameterAsSink(
            {name: value},
            name,
            self.context,
            for_sink(layer.fields),
            layer.geometry_type,
            crs,
            layerOptions=self._layer_options(layer, aside),
        )
        if sink is None:
            raise InputError(self.algorithm.invalidSinkError(self.parameters, name))
        if (in_memory := self.context.temporaryLayerStore().mapLayer(destination)) is not None:
            in_memory.setCrs(crs)  # Without one, it would claim WGS 84.
        return sink, destination

    def _layer_options(self, layer: OutputLayer, place: Place | None) -> list[str]:
        suffix = place.path.suffix.lower() if isinstance(place, FilePlace) else ""
        if suffix in GEOJSON_SUFFIXES and not layer.wkt:
            return [f"DESCRIPTION={LOCAL_PLANE}"]
        if suffix != ".gpkg":
            return []
        options = ["GEOMETRY_NAME=feature_geometry"] * (layer.fields.lookupField("geom") >= 0)
        if layer.count > MOST_INDEXED:
            options.append("SPATIAL_INDEX=NO")
            self.monitor.note(
                tr("'{name}' was written without a spatial index. Create one if it draws slowly.", name=layer.title)
            )
        return options


def _unwritable(place: Place | None, layer: OutputLayer, cause: str) -> InputError:
    return InputError(tr("{name} cannot be written: {cause}", name=place.name if place else layer.title, cause=cause))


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
