"""The pairs, with their gaps and leave-one-out errors."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QKeyEvent, QPalette
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableView, QWidget

from ...formats.sheet.picks import Pair
from ...geodesy.errors import InputError
from ...messages.language import tr
from ...reports.palette import GREY, RED
from .session import Session

NAME, GAP, LEFT_OUT = range(3)
_RED_ON_DARK = "#ff8a80"
_Role = Qt.ItemDataRole


class Row(NamedTuple):
    pair: Pair
    gap: float
    left_out: float
    is_false: bool


def red_for(widget: QWidget) -> QColor:
    return QColor(_RED_ON_DARK if widget.palette().color(QPalette.ColorRole.Text).lightnessF() > 0.5 else RED)


class PairModel(QAbstractTableModel):
    def __init__(self, table: PairTable, session: Session) -> None:
        super().__init__(table)
        self.table, self.session = table, session
        self.rows: list[Row] = []
        self._sorting = -1, Qt.SortOrder.AscendingOrder

    def reload(self) -> None:
        picks, fitted, false = self.session.picks, self.session.fitted, self.session.false_names
        errors = zip(fitted.gaps.tolist(), fitted.left_out.tolist()) if fitted else ()
        by_name = dict(zip((pair.name for pair in picks.control), errors))
        rows = [Row(p, *by_name.get(p.name, (math.nan, math.nan)), p.name in false) for p in picks.pairs]
        column, order = self._sorting
        if column >= 0:
            rows.sort(key=lambda row: _sort_key(row, column), reverse=order == Qt.SortOrder.DescendingOrder)
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.table.reload()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return LEFT_OUT + 1

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == _Role.DisplayRole:
            unit = f"[{self.session.fitted.systems.home.unit_word}]" if self.session.fitted else ""
            return (tr("Point"), f"{tr('Gap')}\n{unit}", f"{tr('Left out')}\n{unit}")[section].strip()
        tips = {GAP: tr("Gap on the ground, before any spreading"), LEFT_OUT: tr("Leave-one-out error on the ground")}
        return tips.get(section) if role == _Role.ToolTipRole else None

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsEditable if index.column() == NAME else flags

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> object:
        row = self.rows[index.row()]
        column = index.column()
        if role in (_Role.DisplayRole, _Role.EditRole):
            if column == NAME:
                return row.pair.name
            if column == GAP and not row.pair.survey:
                return tr("tie")
            return self.session.length_text(row.gap if column == GAP else row.left_out)
        if role == _Role.CheckStateRole and column == NAME:
            return Qt.CheckState.Checked if row.pair.enabled else Qt.CheckState.Unchecked
        if role == _Role.TextAlignmentRole and column in (GAP, LEFT_OUT):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and (row.is_false or not row.pair.enabled):
            return red_for(self.table) if row.is_false else QColor(GREY)
        if role == _Role.FontRole and row.is_false:
            font = QFont(self.table.font())
            font.setBold(True)
            return font
        return _places(row.pair) if role == _Role.ToolTipRole else None

    def setData(self, index: QModelIndex, value: object, role: int = _Role.EditRole) -> bool:
        pair = self.rows[index.row()].pair
        picks = self.session.picks
        try:
            if role == _Role.CheckStateRole:
                self.session.change(picks.with_pairs([replace(pair, enabled=not pair.enabled)]))
            else:
                self.session.change(picks.renamed(pair.name, str(value)))
        except InputError as error:
            self.session.refused.emit(str(error))
            return False
        return True


def _places(pair: Pair) -> str:
    lines = [f"{tr('Survey')}: {pair.survey[0]:.11g}, {pair.survey[1]:.11g}"] if pair.survey else []
    return "\n".join([pair.name, *lines, f"{tr('Pixels')}: {pair.sheet[0]:.1f}, {-pair.sheet[1]:.1f}"])


def _sort_key(row: Row, column: int) -> tuple[float, str]:
    if column in (GAP, LEFT_OUT):
        value = row.gap if column == GAP else row.left_out
        return -1 if math.isnan(value) else value, ""
    return 0, re.sub(r"\d+", lambda digits: digits[0].zfill(20), row.pair.name)


class PairTable(QTableView):
    selection_changed = pyqtSignal()
    wanted = pyqtSignal(str)  # the user has gone to this pair

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        self.pairs = PairModel(self, session)
        self._is_selecting = False
        self.setModel(self.pairs)
        self.setAccessibleName(tr("Identical points"))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked | QAbstractItemView.EditTrigger.EditKeyPressed)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.selectionModel().selectionChanged.connect(self._announce)
        session.changed.connect(self.reload)

    @property
    def selected(self) -> list[str]:
        parts = self.selectionModel().selection()
        rows = sorted({row for part in parts for row in range(part.top(), part.bottom() + 1)})
        return [self.pairs.rows[row].pair.name for row in rows]

    def select(self, names: list[str], scroll: bool = True) -> None:
        flag = QItemSelectionModel.SelectionFlag
        model = self.selectionModel()
        self._is_selecting = True
        self.setAutoScroll(scroll)
        wanted = set(names)
        selection = QItemSelection()
        cells = [self.pairs.index(k, NAME) for k, row in enumerate(self.pairs.rows) if row.pair.name in wanted]
        for cell in cells:
            selection.select(cell, cell.siblingAtColumn(LEFT_OUT))
        model.select(selection, flag.ClearAndSelect)
        if cells:
            model.setCurrentIndex(cells[-1], flag.NoUpdate)
        self.setAutoScroll(True)
        self._is_selecting = False
        self.selection_changed.emit()

    def delete_selected(self) -> None:
        row = min((index.row() for index in self.selectionModel().selectedRows()), default=None)
        if row is not None:
            self.session.change(self.session.picks.without(set(self.selected)))
            # The keys go on from here, but a second Delete must not take the next pair.
            following = self.pairs.index(min(row, len(self.pairs.rows) - 1), NAME)
            self.selectionModel().setCurrentIndex(following, QItemSelectionModel.SelectionFlag.NoUpdate)

    def switch_selected(self) -> None:
        names = set(self.selected)
        pairs = [pair for pair in self.session.picks.pairs if pair.name in names]
        enabled = not all(pair.enabled for pair in pairs)
        self.session.change(self.session.picks.with_pairs(replace(pair, enabled=enabled) for pair in pairs))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.switch_selected()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace, Qt.Key.Key_Escape):
            event.ignore()
        else:
            super().keyPressEvent(event)

    def reload(self) -> None:
        selected = self.selected
        self.pairs.reload()
        self.select(selected, scroll=False)

    def _announce(self) -> None:
        if not self._is_selecting:
            self.selection_changed.emit()
            if len(selected := self.selected) == 1:
                self.wanted.emit(selected[0])
