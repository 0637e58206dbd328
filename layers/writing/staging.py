"""The outputs of a run are written aside, and replace the earlier results all together or not at all."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProject

from ...geodesy.errors import refusal
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.phrases import Phrase, phrase
from .destinations import FilePlace, Place, ServerPlace, place_of_layer
from .staged_files import StagedFile, check_replaceable
from .staged_tables import Database, DatabaseError, GeoPackage, Postgres, StagedTable


class Staging:
    def __init__(self, project: QgsProject | None, monitor: Monitor) -> None:
        self._project, self._monitor = project, monitor
        self._staged: list[tuple[Place, StagedFile | StagedTable]] = []
        self.written_in_place: list[str] = []  # what could not be staged, and so cannot be taken back

    def check(self, place: Place) -> None:
        """Before any work is done."""
        with self._explained(place):
            if database := _database_of(place):
                database.check_replaceable(_table_of(place))
            elif isinstance(place, FilePlace):
                check_replaceable(place.path)

    def file(self, destination: Path, as_copy: bool = False) -> StagedFile:
        """Tables of one file share its stand-in."""
        destination = destination.resolve()
        for _, staged in self._staged:
            if isinstance(staged, StagedFile) and staged.destination == destination:
                return staged
        self._staged.append((FilePlace(destination), staged := StagedFile(destination)))
        staged.prepare(as_copy)
        return staged

    def aside(self, place: Place) -> Place | None:
        """Where to write for now. None for a kind of server on which we cannot rename tables."""
        uri = QgsDataSourceUri(place.uri)
        if database := _database_of(place):
            self._staged.append((place, staged := StagedTable(database, _table_of(place))))
            uri.setTable(staged.aside)
            place = place._replace(table=staged.aside) if isinstance(place, FilePlace) else place
        elif isinstance(place, FilePlace):
            place = place._replace(path=self.file(place.path, as_copy=bool(place.table)).path)
            uri.setDatabase(str(place.path))
        else:
            return None
        return place._replace(uri=uri.uri(False)) if place.uri else place

    def commit(self) -> None:
        for place, _ in self._staged:
            self.check(place)
        try:
            for place, staged in self._staged:
                with self._explained(place):
                    staged.swap_in()
        except BaseException:
            self._undo()
            raise
        for _, staged in self._staged:
            staged.drop_earlier()

    def _undo(self) -> None:
        stranded = []
        for _, staged in reversed(self._staged):
            try:
                staged.swap_back()
            except (OSError, DatabaseError):
                stranded.append(str(staged.refuge))
        if stranded:
            raise refusal("earlier-results-stranded", places=stranded)

    def clean_up(self) -> None:
        for place, staged in self._staged:
            staged.clean_up()
            for table in staged.left_over if isinstance(staged, StagedTable) else ():
                self._monitor.report(warning("working-table-left", table=table, name=_table_of(place)))

    @contextmanager
    def _explained(self, place: Place) -> Iterator[None]:
        try:
            yield
        except (OSError, DatabaseError) as error:
            cause = str(getattr(error, "strerror", None) or error).rstrip(".")
            advice = f" {self._what_to_close(place)}" if isinstance(error, PermissionError) else ""
            raise refusal("output-not-replaceable", name=place.name, cause=cause, advice=advice) from None

    def _what_to_close(self, place: Place) -> Phrase:
        whole = FilePlace(place.path) if isinstance(place, FilePlace) else place
        layers = self._project.mapLayers().values() if self._project else ()
        names = [layer.name() for layer in layers if (source := place_of_layer(layer)) and whole.overlaps(source)]
        return phrase("open-in-qgis", layers="', '".join(names)) if names else phrase("open-elsewhere")


def _database_of(place: Place) -> Database | None:
    """Other files with tables are copied, and the copy is staged."""
    if isinstance(place, ServerPlace):
        return Postgres(place.uri) if place.provider == "postgres" else None
    return GeoPackage(place.path) if place.table and place.suffix == ".gpkg" and place.path.exists() else None


def _table_of(place: Place) -> str:
    return (place.table or "") if isinstance(place, FilePlace) else place.name
