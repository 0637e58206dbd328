"""Works the workbench with the mouse and the keys. Events go to its window, so Qt routes them as it does a user's."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QComboBox, QFileDialog, QLineEdit, QMenu, QWidget

if TYPE_CHECKING:
    from planquadrat.plugin.workbench.dock import Bench
    from planquadrat.plugin.workbench.view import View

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
XY = Sequence[float]


def wait(done: Callable[[], object] = lambda: False, seconds: float = 0.03) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end and not done():
        QApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.005)


def click(
    widget: QWidget, at: QPoint | None = None, button: Qt.MouseButton = LEFT, keys: Qt.KeyboardModifier = PLAIN
) -> None:
    at = widget.rect().center() if at is None else at
    if not widget.isVisible() or not widget.rect().contains(at):
        raise ValueError(f"{at} of {widget} cannot be seen")
    window = widget.window()
    QTest.mouseClick(window.windowHandle(), button, keys, widget.mapTo(window, at))
    wait()


def press(*keys: str) -> None:
    """As in "Ctrl+Z"."""
    for key in keys:
        QTest.keySequence(_window_with_keys(), QKeySequence(key))
        wait()


def write(text: str) -> None:
    QTest.keyClicks(QApplication.focusWidget(), text)


def _window_with_keys() -> object:
    return (QApplication.activePopupWidget() or QApplication.focusWidget().window()).windowHandle()


def activate(widget: QWidget) -> None:
    """Xvfb has no window manager to do it."""
    widget.window().activateWindow()
    wait(widget.isActiveWindow, 2)


def choose(box: QComboBox, text: str) -> None:
    click(box)
    steps = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    if steps < 0:
        raise ValueError(f"{text} is not offered")
    press("Home", *["Down"] * steps, "Return")
    activate(box)


def answer(button: QAbstractButton, *replies: Callable[[Any], None]) -> None:
    """Clicks a button that opens a menu or dialogs. Each reply gets one of them."""
    waiting, errors, timer = list(replies), [], QTimer()

    def reply() -> None:
        if waiting and (opened := QApplication.activeModalWidget() or QApplication.activePopupWidget()):
            try:
                waiting.pop(0)(opened)
            except Exception as error:
                errors.append(error)
                opened.close()

    timer.timeout.connect(reply)
    timer.start(30)
    click(button)
    wait(lambda: not waiting, 2)
    timer.stop()
    activate(button)
    if errors or waiting:
        raise errors[0] if errors else ValueError("nothing was asked")


def with_file(path: Path) -> Callable[[QFileDialog], None]:
    def reply(dialog: QFileDialog) -> None:
        line = dialog.findChild(QLineEdit, "fileNameEdit")
        line.setText(str(path))
        QTest.keyClick(line, Qt.Key.Key_Return)

    return reply


def with_entry(text: str) -> Callable[[QWidget], None]:
    """Of a menu, or a button of a question."""

    def reply(opened: QWidget) -> None:
        if isinstance(opened, QMenu):
            action = next(action for action in opened.actions() if text in action.text())
            QTest.mouseClick(opened, LEFT, PLAIN, opened.actionGeometry(action).center())
        else:
            QTest.mouseClick(next(b for b in opened.findChildren(QAbstractButton) if text in b.text()), LEFT)

    return reply


class User:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.session, self.tools, self.table = bench, bench.session, bench.tools, bench.table
        self.survey, self.scan = bench.maps.survey, bench.maps.scan
        activate(bench)

    @property
    def prompt(self) -> str:
        return self.tools.prompt.text()

    @property
    def remark(self) -> str:
        return self.bench.banner.text()

    @property
    def verdict(self) -> str:
        return self.bench.panel.verdict.toPlainText()

    @property
    def rows(self) -> dict[str, list[str]]:
        """What the table shows, by name."""
        model = self.table.model()
        cells = [[model.index(r, c).data() for c in range(model.columnCount())] for r in range(model.rowCount())]
        return {row[0]: row[1:] for row in cells}

    def pixel(self, view: View, xy: XY, miss: XY = (0, 0)) -> QPoint:
        place = view.getCoordinateTransform().transform(QgsPointXY(*xy))
        return QPoint(round(place.x() + miss[0]), round(place.y() + miss[1]))

    def click(self, view: View, xy: XY, miss: XY = (0, 0), keys: Qt.KeyboardModifier = PLAIN) -> None:
        """`miss` is in screen pixels."""
        click(view.viewport(), self.pixel(view, xy, miss), LEFT, keys)

    def pick(self, survey: XY, sheet: XY) -> None:
        self.click(self.survey, survey, (3, -2))
        self.click(self.scan, sheet, (-2, 3))

    def drag(self, view: View, start: XY, end: XY, keys: Qt.KeyboardModifier = PLAIN) -> None:
        window = view.window()
        first, last = (view.viewport().mapTo(window, self.pixel(view, xy)) for xy in (start, end))
        QTest.mousePress(window.windowHandle(), LEFT, keys, first)
        for at in ((first + last) / 2, last):
            QTest.mouseMove(window.windowHandle(), at)
        QTest.mouseRelease(window.windowHandle(), LEFT, keys, last)
        wait()

    def type_point(self, text: str) -> None:
        click(self.tools.point)
        press("Ctrl+A")
        write(text)
        press("Return")

    def click_row(self, name: str, on_box: bool = False) -> None:
        index = self.table.model().index(list(self.rows).index(name), 0)
        self.table.scrollTo(index)
        cell = self.table.visualRect(index)
        click(self.table.viewport(), QPoint(cell.left() + 10 if on_box else cell.right() - 3, cell.center().y()))

    def follow_link(self) -> None:
        """The verdict's first."""
        self.bench.panel.verdict.setFocus()
        self.bench.panel.verdict.focusNextPrevChild(True)
        press("Return")

    def place(self) -> None:
        click(self.tools.place)
        wait(lambda: self.bench.placing.running is None, 180)

    def let_draw(self) -> None:
        wait(seconds=0.3)
        wait(lambda: not (self.survey.isDrawing() or self.scan.isDrawing()), 20)
        wait(seconds=0.1)
