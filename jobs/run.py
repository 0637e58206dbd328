"""One run of an algorithm: its parameters as plain values, its log, and its outputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..formats.decoding import ENCODINGS
from ..formats.tables.table import Table
from ..formats.tables.text import Layout
from ..geodesy.errors import Cancelled, InputError, refusal
from ..geodesy.findings import Finding, Severity, Status, Verdict
from ..geodesy.monitor import Monitor, TableReading
from ..layers.crs import ProjectConverter, wkt_of
from ..layers.gdal_calls import gdal_options
from ..layers.output import OutputLayer
from ..layers.reading.tables import TableReader, is_table_file
from ..layers.reading.text_layers import layout_of
from ..layers.scan.darkness import darkness_at
from ..layers.sheet.scan import Scan
from ..layers.writing.destinations import FilePlace, Place, place_of, place_of_layer, refuse_clashes
from ..layers.writing.staged_files import StagedFile
from ..layers.writing.staging import Staging
from ..messages.language import listing, tr
from ..reports.filing import Filing
from ..workflows.tables import Source, prepared
from .filing import build_report
from .writing import Finisher, finish_on_load, is_appending, write_layer

_VECTOR = QgsProcessingUtils.LayerHint.Vector


class _Input(NamedTuple):
    """A parameter as a `Source`."""

    run: Run
    name: str

    def whole_file(self) -> Path | None:
        return self.run.whole_file(self.name)

    def table(self, needs: Sequence[str], positions: bool = False) -> Table:
        return self.run.table(self.name, needs, positions)


class Run(Monitor):
    """As a context manager it checks the destinations first, and keeps or removes the outputs at the end."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__()
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.results: dict[str, object] = {}
        self.destinations: dict[str, Place] = {}
        self.cited: dict[Path, str] = {}
        self.filing = Filing()
        self.verdict: Verdict | None = None
        self.staging = Staging(context.project(), self)
        self.converter = ProjectConverter(context.transformContext())
        self._subject = ""

    def __enter__(self) -> Run:
        definitions = [d for d in self.algorithm.parameterDefinitions() if self.given(d.name())]
        self.destinations = outputs = {
            d.name(): place for d in definitions if d.isDestination() and (place := self._output_place(d.name()))
        }
        inputs = [self._input_place(d.name()) for d in definitions if d.type() in ("source", "raster", "file")]
        refuse_clashes(outputs.values(), filter(None, inputs))
        for name, place in outputs.items():
            if not is_appending(self.parameters[name]):
                self.staging.check(place)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if error is None:
                if not self.staging.written_in_place:
                    self.check()
                self.staging.commit()
                self.feedback.setProgress(100)
        except InputError as failure:
            error = failure
            raise
        finally:
            self.staging.clean_up()
            if error is not None and self.staging.written_in_place:
                cause = tr("The run was cancelled.") if isinstance(error, Cancelled) else str(error)
                names = listing(self.staging.written_in_place)
                raise InputError(cause + " " + tr("What was written to {names} stays there.", names=names))

    def note(self, text: str) -> None:
        super().note(text)
        self.feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        super().warn(text)
        self.feedback.pushWarning(text)

    def report(self, finding: Finding) -> None:
        super().report(replace(finding, subject=self._subject) if self._subject else finding)
        # Writing the outputs may raise a warning after the verdict.
        if finding.severity > Severity.NOTE and self.verdict and self.verdict.status == Status.GOOD:
            self.conclude(replace(self.verdict, status=Status.DOUBTFUL))

    def conclude(self, verdict: Verdict) -> None:
        self.verdict, self.results["STATUS"] = verdict, verdict.status.value

    @contextmanager
    def about(self, subject: str) -> Iterator[None]:
        """Warnings and refusals meanwhile begin with it, as they concern one input of many."""
        self._subject = subject
        try:
            yield
        except InputError as error:
            raise InputError(f"{subject}: {error}") from None
        finally:
            self._subject = ""

    def account(self, table: TableReading) -> None:
        super().account(table)
        self.feedback.pushInfo(tr("How {table} was read", table=table.name) + ":")
        for column in table.columns:
            unit = ", ".join(filter(None, [column.unit, tr("unit not stated") if column.unstated else ""]))
            meaning = f"{column.meaning} [{unit}]" if unit else column.meaning
            first = tr("first value {value}", value=column.first_value) if column.first_value else tr("empty")
            self.feedback.pushInfo(f"– {column.header}: {meaning}; {first}")

    def explained(self, error: Exception) -> str:
        """Once outputs are being written, the input is not the cause."""
        return str(error) if self.results.keys() - {"STATUS"} else super().explained(error)

    def progress(self, fraction: float) -> None:
        self.check()
        self.feedback.setProgress(max(100 * fraction, self.feedback.progress()))

    def check(self) -> None:
        if self.feedback.isCanceled():
            raise Cancelled

    def plain(self, name: str) -> object:
        """A parameter's value without the wrappers that dialogs and models put around it."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return value

    def _output_place(self, name: str) -> Place | None:
        """With the file extension that QGIS adds where it misses one."""
        definition = self.algorithm.parameterDefinition(name)
        if definition.type() == "folderDestination":
            return None  # Its files are checked as they are staged.
        place = place_of(str(self.plain(name)), is_appending(self.parameters[name]))
        if not isinstance(place, FilePlace) or place.table:
            return place
        suffix = place.path.suffix[1:]
        known = QgsVectorFileWriter.driverForExtension(suffix) if suffix and definition.type() == "sink" else suffix
        return place if known else FilePlace(Path(f"{place.path}.{definition.defaultFileExtension()}"))

    def _input_place(self, name: str) -> Place | None:
        value = self.plain(name)
        is_file = self.algorithm.parameterDefinition(name).type() == "file" or is_table_file(value)
        if not is_file and not isinstance(value, QgsMapLayer):
            value = QgsProcessingUtils.mapLayerFromString(str(value), self.context) or value
        return place_of_layer(value) if isinstance(value, QgsMapLayer) else FilePlace(Path(str(value)).resolve())

    def given(self, name: str) -> bool:
        value = self.plain(name)
        is_null = getattr(value, "isNull", None)
        return value is not None and not (isinstance(value, str) and not value) and not (is_null and is_null())

    def is_same_input(self, first: str, second: str) -> bool:
        """Whether two parameters name the same layer, or the same file."""
        are_files = [is_table_file(self.plain(name)) for name in (first, second)]
        if any(are_files):
            return all(are_files) and self._input_place(first) == self._input_place(second)
        one, other = self.layer(first), self.layer(second)
        return (one.source(), one.subsetString()) == (other.source(), other.subsetString())

    def whole_file(self, name: str) -> Path | None:
        """The file that an input names, or from which its layer was loaded with nothing filtered out."""
        if not is_table_file(self.plain(name)) and (self.layer(name).subsetString() or self.is_partial(name)):
            return None
        place = self._input_place(name)
        return place.path if isinstance(place, FilePlace) else None

    def is_partial(self, name: str) -> bool:
        wrapper = self.parameters.get(name)
        return isinstance(wrapper, QgsProcessingFeatureSourceDefinition) and bool(
            wrapper.selectedFeaturesOnly or wrapper.featureLimit >= 0 or getattr(wrapper, "filterExpression", "")
        )

    def label(self, name: str) -> str:
        return self.algorithm.parameterDefinition(name).description()

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context) if self.given(name) else 0

    def switch(self, name: str) -> bool:
        return self.given(name) and self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context).strip()

    def number(self, name: str) -> float:
        """Its default, or 0, if it was left empty."""
        value = self.algorithm.parameterAsDouble(self.parameters, name, self.context)
        if not math.isfinite(value):
            raise InputError(tr("'{text}' is not a number.", text=self.label(name)))
        return value

    def positive(self, name: str, unit: float = 1.0) -> float | None:
        """None if it was left empty."""
        if not self.given(name):
            return None
        if (value := self.number(name)) <= 0:
            raise refusal("not-positive", name=self.label(name))
        return value * unit

    def path(self, name: str) -> Path:
        return Path(self.algorithm.parameterAsFile(self.parameters, name, self.context))

    def wkt(self, name: str) -> str:
        return wkt_of(self.algorithm.parameterAsCrs(self.parameters, name, self.context)) if self.given(name) else ""

    def _layer_if_any(self, name: str) -> QgsVectorLayer | None:
        if isinstance(value := self.plain(name), QgsVectorLayer):
            return value
        return QgsProcessingUtils.mapLayerFromString(str(value), self.context, typeHint=_VECTOR)

    def layer(self, name: str) -> QgsVectorLayer:
        if (layer := self._layer_if_any(name)) is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return layer

    def source(self, name: str) -> QgsProcessingFeatureSource:
        if (source := self.algorithm.parameterAsSource(self.parameters, name, self.context)) is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def scan(self, name: str) -> Scan:
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None:
            raise InputError(self.algorithm.invalidRasterError(self.parameters, name))
        scan = Scan.of(layer, self.converter, self)
        self.show_in_report(scan)
        return scan

    def show_in_report(self, scan: Scan) -> None:
        self.filing.backdrop = lambda sheet, nodes, size: darkness_at(replace(scan, sheet=sheet), nodes, size, self)

    def cite(self, role: str, path: Path) -> None:
        """For the report's checksums: a file that was read though no parameter names it, such as one in a folder."""
        self.cited[path] = role

    def is_plain_table(self, name: str) -> bool:
        """Whether it is a text file or spreadsheet in which QGIS finds no geometry."""
        if not is_table_file(self.plain(name)):
            return False
        layer = self._layer_if_any(name)
        return layer is None or not layer.isSpatial()

    def input(self, name: str) -> Source | None:
        return _Input(self, name) if self.given(name) else None

    def table(self, name: str, needs: Sequence[str], positions: bool = False) -> Table:
        overrides = [
            d
            for d in self.algorithm.parameterDefinitions()
            if d.type() == "field" and d.parentLayerParameterName() == name
        ]
        chosen = {d.metadata()["column"]: self.text(d.name()) for d in overrides if self.given(d.name())}
        choosers = {d.metadata()["column"]: f"{d.description()} ({d.name()})" for d in overrides}
        return prepared(self._read_table(name, needs, positions, chosen), positions, choosers, self)

    def _read_table(self, name: str, needs: Sequence[str], positions: bool, chosen: dict[str, str]) -> Table:
        reader = TableReader(needs, positions, chosen, ENCODINGS[self.choice("ENCODING")], self)
        value = self.plain(name)
        partial = self.is_partial(name)
        if is_table_file(value) and not partial:
            # The dialog offers the fields under the names that QGIS gives them, so a choice needs the layer.
            layer = self._layer_if_any(name) if chosen else None
            layout = Layout() if layer is None else layout_of(layer)
            table = replace(reader, layout=layout).from_file(Path(str(value)))
            # QGIS can make points of a WKT column.
            if not (positions and any(column.header.upper() == "WKT" for column in table.columns)):
                return table
        return reader.from_layer(self.source(name), self.layer(name), partial)

    def write_layers(self, start: float, **builders: Callable[[], OutputLayer]) -> None:
        """Build and write those that were asked for. Progress runs from `start` to near the end."""
        layers = {}
        for name in filter(self.given, builders):
            self.check()
            layers[name] = builders[name]()
        total = sum(max(layer.count, 1) for layer in layers.values())
        done = 0
        for name in list(layers):
            layer = layers.pop(name)  # Its memory is free once it is written.

            def report(written: int, before: int = done) -> None:
                self.progress(start + (0.97 - start) * min((before + written) / total, 1))

            # A GeoPackage's spatial index is built several times faster if it fits in SQLite's cache.
            with gdal_options({"OGR_SQLITE_CACHE": "50"}):
                self.results[name] = write_layer(self, name, layer, report)
            done += layer.count
            report(layer.count)

    def write_text(self, name: str, build: Callable[[], str]) -> None:
        if self.given(name):
            self.results[name] = path = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
            text = build_report(self, build) if name == "REPORT" else build()
            self.staging.file(Path(path)).path.write_text(text, encoding="utf-8", errors="replace")

    def raster_path(self, name: str) -> Path:
        """QGIS makes up another temporary path each time it is asked, and would try to load them all."""
        if name not in self.results:
            self.results[name] = self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context)
        return Path(str(self.results[name]))

    def raster(self, name: str, title: str, wkt: str) -> StagedFile:
        """Where to write it for now."""
        file = self.staging.file(self.raster_path(name))
        finish_on_load(self, name, str(self.results[name]), title, Finisher(wkt))
        return file
