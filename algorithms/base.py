"""What all algorithms have in common. Here alone our errors become Processing's."""

from __future__ import annotations

import time
from html import escape
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, Union

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..geodesy.errors import Cancelled, InputError
from ..messages.language import tr
from .parameters import report_options
from .runs import DOUBTFUL, FAILED, Verdict, listeners, series_of, under_way

if TYPE_CHECKING:
    from ..jobs.run import Run

ICONS = Path(__file__).parent.parent / "icons"
Declaration = Union[QgsProcessingParameterDefinition, QgsProcessingOutputDefinition]


class Description(NamedTuple):
    title: str
    about: str
    declarations: list[Declaration]


class Algorithm(QgsProcessingAlgorithm):
    """Its id names two modules: one here with `describe()`, and one in `jobs` with `compute(run)`."""

    def __init__(self, name: str, group_id: str) -> None:
        super().__init__()
        self._name, self._group_id = name, group_id
        self._title, self._about, _ = self._describe()

    def _describe(self) -> Description:
        return _module(f"algorithms.{self._name}").describe()

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._title

    def shortHelpString(self) -> str:
        return self._about

    def groupId(self) -> str:
        return self._group_id

    def group(self) -> str:
        return {"networks": tr("Networks"), "planning": tr("Planning"), "sheets": tr("Old sheets")}[self._group_id]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.name()}.svg")

    def createInstance(self) -> Algorithm:
        return Algorithm(self._name, self._group_id)

    def initAlgorithm(self, configuration: dict[str, object] | None = None) -> None:
        for item in self._describe().declarations:
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)
        if (report := self.outputDefinition("REPORT")) is not None:
            # The Results Viewer lists a report under this name.
            report.setDescription(tr("{algorithm}: report", algorithm=self.displayName()))
            self.addOutput(QgsProcessingOutputString("STATUS", tr("Verdict: good, doubtful or bad")))
            for option in report_options():
                self.addParameter(option)

    def checkParameterValues(self, parameters: dict[str, object], context: QgsProcessingContext) -> tuple[bool, str]:
        """We read many tables that QGIS cannot load, so such a file must not be turned away here."""
        from ..layers.reading.tables import is_table_file

        sources = [definition.name() for definition in self.parameterDefinitions() if definition.type() == "source"]
        stand_ins = {
            name: QgsVectorLayer("None", "", "memory") for name in sources if is_table_file(parameters.get(name))
        }
        return super().checkParameterValues({**parameters, **stand_ins}, context)

    def processAlgorithm(
        self, parameters: dict[str, object], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, object]:
        from ..jobs.run import Run

        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        started = time.monotonic()
        try:
            with under_way(run.feedback):
                numbers = self._compute(run)
        except QgsProcessingException as error:
            self._announce(run, started, str(error))
            raise
        self._announce(run, started)
        if "REPORT" in run.results and _is_batch(run.feedback):
            # The batch dialog of QGIS 3.22 to 3.40 ends in a TypeError if a result is an HTML file.
            feedback.pushInfo(f"{tr('Report')}: {run.results.pop('REPORT')}")
        return {**run.results, **numbers}

    def _compute(self, run: Run) -> dict[str, object]:
        job = _module(f"jobs.{self._name}")
        try:
            with run:
                return job.compute(run)
        except InputError as error:
            raise QgsProcessingException(run.explained(error)) from None
        except Cancelled:
            raise QgsProcessingException(tr("The run was cancelled, and nothing was written.")) from None
        except OSError as error:
            raise QgsProcessingException(
                tr("{name} cannot be written: {cause}", name=error.filename or tr("An output"), cause=error.strerror)
            ) from None
        except MemoryError:
            raise QgsProcessingException(tr("There is not enough memory for this run.")) from None

    def _announce(self, run: Run, started: float, failure: str = "") -> None:
        if not listeners:
            return
        from ..geodesy.findings import by_importance
        from ..reports.filing import without_secrets

        if failure or run.verdict is None:
            level = FAILED
            text = failure.partition("\n")[0]
            warnings = 0
            report = ""
        else:
            level, text = run.verdict.status.value, run.verdict.text
            if level == DOUBTFUL and run.warnings:  # The verdict alone would not say what the doubt is.
                text += " " + by_importance(run.findings)[0].text
            warnings = sum(each not in text for each in run.warnings)
            report = str(Path(str(run.results["REPORT"])).resolve()) if "REPORT" in run.results else ""
        verdict = Verdict(
            title=self.displayName(),
            level=level,
            text=without_secrets(text),
            warnings=warnings,
            report=report,
            series=series_of(run.feedback),
            started=started,
            ended=time.monotonic(),
        )
        for listener in tuple(listeners):
            listener(verdict)


def _module(name: str) -> ModuleType:
    # Not importlib: on unloading a plugin, QGIS forgets only the modules that came through __import__.
    return __import__(name, globals(), fromlist=["__name__"], level=2)


def _is_batch(feedback: QgsProcessingFeedback) -> bool:
    """The dialog's feedback is a Python class in QGIS 3.22 and a C++ one in 3.40."""
    return "BatchFeedback" in type(feedback).__name__ + feedback.metaObject().className()


def help_text(*parts: str | list[str]) -> str:
    """Paragraphs, and example tables given as lines with commas between their cells."""

    def table(lines: list[str]) -> str:
        rows = [
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in line.split(","))
            for line, tag in zip(lines, ["th"] + ["td"] * len(lines))
        ]
        return '<table border="1" cellspacing="0" cellpadding="2"><tr>' + "</tr><tr>".join(rows) + "</tr></table>"

    return "\n".join(escape(part, quote=False) if isinstance(part, str) else table(part) for part in parts)
