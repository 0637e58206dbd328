"""Gathers from a run's parameters what its report needs in order to be filed."""

from __future__ import annotations

from collections.abc import Callable
from configparser import ConfigParser
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsMapLayer, QgsProcessingFeatureSource, QgsProcessingParameterDefinition, QgsVectorLayer

from ..layers.checksums import file_checksum, no_checksum, raster_checksums, vector_checksums
from ..layers.reading.tables import is_table_file
from ..layers.writing.destinations import FilePlace, place_of_layer
from ..messages.language import tr
from ..reports.filing import Checksum

if TYPE_CHECKING:
    from .run import Run


def build_report(run: Run, build: Callable[[], str]) -> str:
    filing = run.filing
    filing.version, filing.checksums = _plugin_version(), _input_checksums(run)
    filing.job_title, filing.all_rows = run.text("JOB_TITLE"), run.switch("ALL_ROWS")
    with filing.in_force():
        return build()


def _plugin_version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parent.parent / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="")


def _input_checksums(run: Run) -> list[Checksum]:
    definitions = [d for d in run.algorithm.parameterDefinitions() if not d.isDestination() and run.given(d.name())]
    sums = [checksum for definition in definitions for checksum in _of_parameter(run, definition)]
    return sums + [file_checksum(role, path, run) for path, role in run.cited.items()]


def _of_parameter(run: Run, definition: QgsProcessingParameterDefinition) -> list[Checksum]:
    name, role, kind = definition.name(), definition.description(), definition.type()
    arguments = (run.parameters, name, run.context)
    if kind == "file":
        # Which files of a folder were read, only the job knows: it cites them.
        return [] if run.path(name).is_dir() else [file_checksum(role, run.path(name), run)]
    if kind == "source":
        return _of_source(run, name, role)
    if kind in ("raster", "vector", "layer"):
        return _of_layer(run, role, run.algorithm.parameterAsLayer(*arguments))
    if kind == "multilayer":
        return [row for layer in run.algorithm.parameterAsLayerList(*arguments) for row in _of_layer(run, role, layer)]
    return []


def _of_source(run: Run, name: str, role: str) -> list[Checksum]:
    value, is_partial = run.plain(name), run.is_partial(name)
    if is_table_file(value) and not is_partial:
        return [file_checksum(role, Path(str(value)), run)]
    layer, source = run.vector_layer(value), run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if layer is None or source is None:
        return [no_checksum(role, Path(str(value)).name)]
    return _of_vector(run, role, layer, source, [tr("selection")] * is_partial)


def _of_layer(run: Run, role: str, layer: QgsMapLayer | None) -> list[Checksum]:
    if isinstance(layer, QgsVectorLayer):
        return _of_vector(run, role, layer, QgsProcessingFeatureSource(layer, run.context), [])
    return [no_checksum(role, "")] if layer is None else raster_checksums(role, layer, run)


def _of_vector(
    run: Run, role: str, layer: QgsVectorLayer, source: QgsProcessingFeatureSource, reasons: list[str]
) -> list[Checksum]:
    place = place_of_layer(layer)
    if isinstance(place, FilePlace) and any(map(FilePlace(place.path).overlaps, run.destinations.values())):
        # The file is about to change, so its checksum could never be confirmed.
        return vector_checksums(role, layer, source, [*reasons, tr("this run writes to its file")], run)[-1:]
    return vector_checksums(role, layer, source, reasons, run)
