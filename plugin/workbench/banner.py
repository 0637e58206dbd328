"""What came of the last action. It floats over the maps, so that they do not shift between two clicks."""

from __future__ import annotations

from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ...reports.palette import BLUE, INK, RED

_INSET = 6  # pixels


class Banner(QLabel):
    def __init__(self, parent: QWidget, over: QWidget) -> None:
        """`over` lies within `parent`."""
        super().__init__(parent)
        self._over = over
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        over.installEventFilter(self)

    def tell(self, text: str, is_warning: bool = False) -> None:
        self.setText(text.strip())
        if text:
            ground, rim = ("#fdecea", RED) if is_warning else ("#e8f3fa", BLUE)
            self.setStyleSheet(f"color: {INK}; background: {ground}; border: 1px solid {rim}; padding: 4px")
            self._follow()
            self.raise_()
        self.setVisible(bool(text))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
            self._follow()
        return False

    def _follow(self) -> None:
        corner = self._over.mapTo(self.parentWidget(), self._over.rect().topLeft())
        width = self._over.width() - 2 * _INSET
        self.setGeometry(corner.x() + _INSET, corner.y() + _INSET, width, self.heightForWidth(width))
