"""Shows the verdict of the latest run in the message bar, with a button for its report."""

from __future__ import annotations

import math
import time
from html import escape
from pathlib import Path

from qgis.core import Qgis
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QSizeF, Qt, QUrl, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu, QPushButton, QTextBrowser

from ..algorithms.runs import BAD, DOUBTFUL, FAILED, GOOD, LEVELS, Verdict, listeners
from ..messages.language import tr

_PAUSE = 0.5  # seconds; a run that follows another sooner was not started by hand
_NOTICE_WITHIN = 3.0  # seconds after a verdict, in which QGIS reports the end of its task
_MOST_REPORTS = 30  # in the menu
_MOST_LINES = 5  # of a message; beyond them it scrolls
_COLOURS = {
    GOOD: Qgis.MessageLevel.Success,
    DOUBTFUL: Qgis.MessageLevel.Warning,
    BAD: Qgis.MessageLevel.Critical,
    FAILED: Qgis.MessageLevel.Critical,
}


class VerdictBar(QObject):
    """It keeps one message. That of a batch, a model or a script's loop is the worst verdict so far."""

    _arrived = pyqtSignal(object)

    def __init__(self, bar: QgsMessageBar) -> None:
        super().__init__()
        self._bar = bar
        self._item: QgsMessageBarItem | None = None
        self._series: list[Verdict] = []
        self._shown_at = -math.inf
        self._arrived.connect(self._show, Qt.ConnectionType.QueuedConnection)
        self._bar.widgetAdded.connect(self._drop_task_notice, Qt.ConnectionType.QueuedConnection)
        listeners.append(self._listen)

    def close(self) -> None:
        listeners.remove(self._listen)
        if not sip.isdeleted(self._bar):
            self._bar.widgetAdded.disconnect(self._drop_task_notice)
        self._withdraw()

    def _listen(self, verdict: Verdict) -> None:
        self._arrived.emit(verdict)

    def _show(self, verdict: Verdict) -> None:
        if self._listen not in listeners:  # It was on its way when the plugin was unloaded.
            return
        if not (self._series and _follows(verdict, self._series[-1])):
            self._series = []
        self._series.append(verdict)
        self._withdraw()
        # Whoever started a single run shows why it failed. Only the verdict before it must not stay.
        if verdict.level != FAILED or len(self._series) > 1:
            self._item = _message(self._series)
            self._shown_at = time.monotonic()
            self._bar.pushItem(self._item)

    @pyqtSlot()
    def _drop_task_notice(self) -> None:
        """After a long run QGIS puts "Task complete" on top, if the system shows no notifications."""
        if self._item is None or time.monotonic() - self._shown_at > _NOTICE_WITHIN:
            return
        top = self._bar.currentItem()
        if top is not None and top.level() == Qgis.MessageLevel.Info and self._series[-1].title in top.text():
            self._bar.popWidget()  # With an argument it would leave its countdown running, for the verdict.

    def _withdraw(self) -> None:
        if self._item is not None and not sip.isdeleted(self._item) and not sip.isdeleted(self._bar):
            self._bar.popWidget(self._item)
        self._item = None


def _follows(verdict: Verdict, last: Verdict) -> bool:
    return bool(verdict.series and verdict.series == last.series) or verdict.started - last.ended < _PAUSE


def _message(series: list[Verdict]) -> QgsMessageBarItem:
    # The worst first, and of equals the latest.
    ranked = sorted(enumerate(series, 1), key=lambda run: (LEVELS.index(run[1].level), run[0]), reverse=True)
    number, worst = ranked[0]
    text = worst.text
    if worst.warnings:
        text += " " + tr("Findings to read: {count}.", count=worst.warnings)
    if len(series) > 1:
        doubted = sum(verdict.level != GOOD for verdict in series)
        summary = (
            tr("{count} of {total} runs need a look. Run {number}:", count=doubted, total=len(series), number=number)
            if doubted
            else tr("All {total} runs went well. The last:", total=len(series))
        )
        text = f"{summary} {text}"
    item = QgsMessageBarItem(_as_html(worst.title), _as_html(text), _COLOURS[worst.level], 0)
    item.setToolTip(f"<p>{escape(text)}</p>")
    show_in_full(item)
    if reports := [(number, verdict) for number, verdict in ranked if verdict.report]:
        button = QPushButton(tr("Open report"), item)
        if len(series) == 1:
            button.clicked.connect(lambda: _open(worst.report, button))
        else:
            button.setMenu(_menu(reports[:_MOST_REPORTS], button))
        item.layout().addWidget(button)
    return item


def show_in_full(item: QgsMessageBarItem) -> None:
    """The bar is one line high, and would cut a longer text through its second line."""
    browser = item.findChild(QTextBrowser)
    if browser is None:
        return

    def grow(size: QSizeF) -> None:
        margins = browser.height() - browser.viewport().height()
        most = _MOST_LINES * browser.fontMetrics().lineSpacing() + 2 * browser.document().documentMargin()
        browser.setFixedHeight(math.ceil(min(size.height(), most)) + margins)

    browser.document().documentLayout().documentSizeChanged.connect(grow)


def _as_html(text: str) -> str:
    """The bar takes text for HTML only if it finds a tag."""
    return f"<span>{escape(text)}</span>"


def _menu(reports: list[tuple[int, Verdict]], button: QPushButton) -> QMenu:
    menu = QMenu(button)
    words = {GOOD: tr("good"), DOUBTFUL: tr("doubtful"), BAD: tr("bad")}
    for number, verdict in reports:
        label = f"{number}. {verdict.title} ({Path(verdict.report).name}): {words[verdict.level]}"
        action = menu.addAction(label.replace("&", "&&"))
        action.triggered.connect(lambda _=False, path=verdict.report: _open(path, button))
    return menu


def _open(path: str, button: QPushButton) -> None:
    if not (Path(path).is_file() and QDesktopServices.openUrl(QUrl.fromLocalFile(path))):
        button.setText(tr("Cannot open {name}", name=Path(path).name))
        button.setToolTip(path)
