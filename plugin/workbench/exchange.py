"""What enters and leaves the workbench: files of control points, and the algorithms' dialogs."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from pathlib import Path

from qgis.core import Qgis
from qgis.gui import QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QIODevice, QObject, QSaveFile, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...geodesy.errors import InputError
from ...jobs.workbench.points_files import joined, points_text, read_picks, recognised
from ...jobs.workbench.runs import dialog_parameters
from ...jobs.workbench.survey import converted
from ...messages.language import listing, tr
from ...reports.palette import INK
from ..verdict_bar import show_in_full
from .session import Session


class Exchange(QObject):
    finished = pyqtSignal(list)  # the ids or the files of a dialog's results

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.window, self.session = parent, session
        self.dialogs: list[QWidget] = []  # A dialog closes at once unless Python keeps a reference to it.

    def load(self) -> None:
        kinds = tr("Control points") + " (*.points *.txt *.csv *.json *.map);;" + tr("All files") + " (*)"
        path, _kind = QFileDialog.getOpenFileName(self.window, tr("Load pairs"), str(self._beside_scan().parent), kinds)
        if path:
            self.load_from(Path(path))

    def load_from(self, path: Path) -> None:
        self.session.notice_other_file()
        picks, scan = self.session.picks, self.session.scan
        if scan is None:
            return
        try:
            read, has_names, warnings = read_picks(path, scan, picks.wkt)
            if picks.pairs:
                if (replaces := self._ask_to_replace()) is None:
                    return
                picks = replace(picks, pairs=(), size=self.session.scan_size) if replaces else picks
            read = converted(read, picks.wkt or read.wkt)
        except InputError as error:
            self.session.refused.emit(str(error))
            return
        picks = replace(picks, wkt=read.wkt, projection=read.projection or picks.projection)
        taken = None if has_names else self.session.taken_names() - (self.session.picks.names - picks.names)
        picks, remarks = joined(picks, recognised(read, self.session.survey, taken))
        self.session.change(picks)
        text = tr("Points read from {name}: {count}.", name=path.name, count=len(read.pairs))
        (self.session.refused if warnings or remarks else self.session.told).emit(
            " ".join([text, *warnings, listing(remarks, 3, " ")])
        )

    def _ask_to_replace(self) -> bool | None:
        box = QMessageBox(QMessageBox.Icon.Question, tr("Load pairs"), tr("This scan has pairs already."))
        box.setParent(self.window, box.windowFlags())
        adding = box.addButton(tr("Add to them"), QMessageBox.ButtonRole.AcceptRole)
        replacing = box.addButton(tr("Replace them"), QMessageBox.ButtonRole.DestructiveRole)
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.exec()
        box.deleteLater()
        return box.clickedButton() is replacing if box.clickedButton() in (adding, replacing) else None

    def save(self) -> None:
        dialog = QFileDialog(self.window, tr("Save pairs"), str(self._beside_scan()), "Georeferencer (*.points)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("points")
        if dialog.exec():
            self.save_to(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()

    def save_to(self, path: Path) -> None:
        session = self.session
        file = QSaveFile(str(path))
        if session.scan is None:
            return
        data = points_text(session.picks, session.scan, session.fitted.fit.gaps if session.fitted else None).encode()
        if file.open(QIODevice.OpenModeFlag.WriteOnly) and file.write(data) == len(data) and file.commit():
            self.session.told.emit(tr("The pairs are saved as {name}.", name=path))
        else:
            self.session.refused.emit(tr("{name} cannot be written: {cause}", name=path, cause=file.errorString()))

    def _beside_scan(self) -> Path:
        """Where the Georeferencer looks for it."""
        return Path(f"{self.session.scan.source if self.session.scan else ''}.points")

    def open_dialog(self, algorithm: str) -> None:
        """It gets the pairs as they are now, and does not follow later changes."""
        from qgis import processing

        session = self.session
        session.notice_other_file()
        if session.fitted is None or session.scan is None or session.layer is None or session.is_other_image:
            return
        values = dialog_parameters(session.picks, session.scan, session.survey, session.layer.id())
        if algorithm == "transformlayer" and session.survey_layer is not None:
            values["INPUT"] = session.picks.survey_layer
        dialog = processing.createAlgorithmDialog(f"planquadrat:{algorithm}", values)
        dialog.algorithmFinished.connect(self._announce)
        text = tr("The workbench's present pairs are filled in as a file of control points, and so is its model.")
        text = f'<span style="color:{INK}">{escape(text)}</span>'  # A dark theme leaves it pale on pale.
        show_in_full(message := QgsMessageBarItem(text, Qgis.MessageLevel.Info, 0))
        dialog.messageBar().pushItem(message)
        dialog.show()
        self.dialogs = [*(other for other in self.dialogs if not sip.isdeleted(other)), dialog]

    def _announce(self, succeeded: bool, results: dict[str, object], *_context: object) -> None:
        if succeeded:
            self.finished.emit([value for value in results.values() if isinstance(value, str)])

    def shut_down(self) -> None:
        for dialog in self.dialogs:
            if not sip.isdeleted(dialog):
                dialog.algorithmFinished.disconnect(self._announce)
                dialog.close()
        self.dialogs = []
