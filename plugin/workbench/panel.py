"""The side of the workbench: the table, the choices of the fit, its verdict, and what to do with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from html import escape

from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QSignalBlocker, Qt, QUrl
from qgis.PyQt.QtGui import QIcon, QPalette
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QGridLayout,
    QPushButton,
    QSplitter,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.base import ICONS
from ...algorithms.parameters import axes
from ...formats.frame import Axes
from ...formats.sheet.picks import Pair
from ...geodesy.choices import Gaps, Model
from ...layers.crs import crs_of, wkt_of
from ...messages.language import listing, tr
from ...messages.phrases import phrase
from .session import Session
from .table import PairTable, red_for
from .tools import NarrowBox

_MODELS: list[Model] = [model for model in Model if not model.declared.keeps_size]  # Pixels need a scale.
_FOLLOW, _SWITCH_OFF, _SCALE, _KEEP = "follow", "switch-off", "scale", "keep"  # links


class Panel(QWidget):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        self.table = PairTable(self, session)
        self.verdict = QTextBrowser(self)
        self.verdict.setOpenLinks(False)
        self.verdict.setTabChangesFocus(True)
        self.verdict.setMinimumHeight(2 * self.fontMetrics().height())
        self.verdict.anchorClicked.connect(self._follow_link)
        self.model = _choice(model.label for model in _MODELS)
        self.gaps = _choice(gaps.label for gaps in Gaps)
        self.axes = _choice(axes().options())
        self.crs = _crs_choice(tr("no CRS"))
        self.projection = _crs_choice(tr("as for the survey"))
        self.model.currentIndexChanged.connect(lambda row: session.change(replace(session.picks, model=_MODELS[row])))
        self.gaps.currentIndexChanged.connect(lambda row: session.change(replace(session.picks, gaps=Gaps(row))))
        self.axes.currentIndexChanged.connect(lambda row: session.change(replace(session.picks, axes=Axes(row))))
        self.crs.crsChanged.connect(lambda crs: session.change(replace(session.picks, wkt=wkt_of(crs))))
        self.projection.crsChanged.connect(lambda crs: session.change(replace(session.picks, projection=wkt_of(crs))))
        self.buttons = {
            name: QPushButton(QIcon(str(ICONS / f"{name}.svg")), title, self)
            for name, title in (
                ("georeferencesheet", tr("Georeference…")),
                ("drawgrid", tr("Draw grid…")),
                ("transformlayer", tr("Carry layer…")),
                ("fitsurvey", tr("Report and save the fit…")),
            )
        }
        self._lay_out()
        session.changed.connect(self._show)
        self._show()

    def _lay_out(self) -> None:
        self.tabs = QTabWidget(self)
        pairs = QSplitter(Qt.Orientation.Vertical)
        systems = QWidget()
        pairs.addWidget(self.table)
        pairs.addWidget(self.verdict)
        pairs.setChildrenCollapsible(False)
        pairs.setSizes([7000, 3000])
        form = QFormLayout(systems)
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        form.addRow(tr("CRS of the survey"), self.crs)
        form.addRow(tr("Meaning of x and y"), self.axes)
        form.addRow(tr("The map's own projection"), self.projection)
        self.tabs.addTab(pairs, tr("Identical points"))
        self.tabs.addTab(systems, tr("Coordinate systems"))
        choices = QFormLayout()
        buttons = QGridLayout()
        layout = QVBoxLayout(self)
        choices.addRow(tr("Model"), self.model)
        choices.addRow(tr("Gaps"), self.gaps)
        for number, button in enumerate(self.buttons.values()):
            buttons.addWidget(button, *divmod(number, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.tabs, 1)
        layout.addLayout(choices)
        layout.addLayout(buttons)

    def _show(self) -> None:
        session, picks = self.session, self.session.picks
        for box, row in ((self.model, _MODELS.index(picks.model)), (self.gaps, picks.gaps), (self.axes, picks.axes)):
            with QSignalBlocker(box):
                box.setCurrentIndex(row)
        for choice, wkt in ((self.crs, picks.wkt), (self.projection, picks.projection)):
            if choice.crs() != crs_of(wkt):
                with QSignalBlocker(choice):
                    choice.setCrs(crs_of(wkt))
        self.crs.setEnabled(not session.survey.has_own_crs)
        for button in self.buttons.values():
            button.setEnabled(session.fitted is not None and not session.is_other_image)
        self.verdict.setHtml("<br>".join(self._verdict()))

    def _verdict(self) -> Iterable[str]:
        session, fitted = self.session, self.session.fitted
        for problem in filter(None, (session.scan_problem, session.survey_problem, session.fit_problem)):
            yield self._problem(problem)
        if session.is_other_image and (old := session.picks.size) and (new := session.scan_size):
            text = str(phrase("other-image-size", width=old[0], height=old[1], columns=new[0], rows=new[1]))
            yield self._problem(text) + self._link(_SCALE, tr("Scale them")) + " ·" + self._link(_KEEP, tr("Keep them"))
        if moved := session.survey.moved_since(session.picks):
            text = tr("The survey now has other coordinates for {points}.", points=listing(p.name for p in moved))
            yield self._problem(text) + self._link(_FOLLOW, tr("Take them"))
        if fitted is not None and fitted.fit.dof:
            unit = fitted.systems.home.unit_word
            gap, error = (session.length_text(fitted.mean(values)) for values in (fitted.fit.gaps, fitted.fit.left_out))
            text = tr("{count} pairs, mean gap {gap} {unit}.", count=len(session.picks.in_use), gap=gap, unit=unit)
            more = tr("Leave-one-out error {error} {unit}.", error=error, unit=unit) if error else ""
            yield f"<b>{text} {more}</b>"
        if false := self._false_in_use():
            text = tr("Probably false: {points}.", points=listing(pair.name for pair in false))
            yield self._problem(text) + self._link(_SWITCH_OFF, tr("Switch off"))
        yield from map(escape, session.warnings)
        if fitted is not None and not session.picks.wkt:
            yield escape(tr("The survey has no CRS. To give the results one, set it under Coordinate systems."))

    def _problem(self, text: str) -> str:
        return f'<span style="color:{red_for(self.table).name()}">{escape(text)}</span>'

    def _link(self, target: str, text: str) -> str:
        """In the colour of the text: QGIS's dark themes leave links dark blue."""
        colour = self.table.palette().color(QPalette.ColorRole.Text).name()
        return f' <a href="{target}" style="color:{colour}">{escape(text)}</a>'

    def _false_in_use(self) -> list[Pair]:
        false = self.session.false_names
        return [pair for pair in self.session.picks.in_use if pair.name in false]

    def _follow_link(self, link: QUrl) -> None:
        session = self.session
        picks = self.session.picks
        target = link.toString()
        if target == _SWITCH_OFF:
            session.change(picks.with_pairs(replace(pair, enabled=False) for pair in self._false_in_use()))
        elif target == _FOLLOW:
            session.change(picks.with_pairs(session.survey.moved_since(picks)))
        elif size := session.scan_size:
            session.change(picks.scaled_to(size) if target == _SCALE else replace(picks, size=size))


def _choice(labels: Iterable[str]) -> QComboBox:
    box = NarrowBox()
    box.addItems(list(labels))
    return box


def _crs_choice(if_empty: str) -> QgsProjectionSelectionWidget:
    choice = QgsProjectionSelectionWidget()
    choice.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    choice.setNotSetText(if_empty)
    choice.setCrs(crs_of(""))
    return choice
