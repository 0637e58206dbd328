"""A table that is written under another name in its database, and renamed in a way that can be undone."""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Union

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsException, QgsProviderConnectionException, QgsProviderRegistry

from ..gdal_calls import checked, gdal_failures

_KEPT_LETTERS = 20  # of the name; PostgreSQL cuts names at 63 bytes


class DatabaseError(Exception):
    """In the database's own words."""


class GeoPackage:
    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def _opened(self) -> Iterator[gdal.Dataset]:
        """A failure leaves the transaction open, so that closing the file takes it back."""
        with gdal_failures() as failures:
            try:
                package = checked(gdal.OpenEx(str(self.path), gdal.OF_VECTOR | gdal.OF_UPDATE))
                failures.clear()  # What GDAL finds odd in other tables is not our concern.
                # A user's views must stay with the name, and not follow the earlier table.
                package.ExecuteSQL("PRAGMA legacy_alter_table = ON")
                package.StartTransaction()
                yield package
                (package.RollbackTransaction if failures else package.CommitTransaction)()
            finally:
                package = None
        if failures:
            raise DatabaseError(failures[0])

    def find(self, table: str) -> str | None:
        """Its name as the database spells it, if it exists."""
        with self._opened() as package:
            names = [package.GetLayer(k).GetName() for k in range(package.GetLayerCount())]
        return next((name for name in names if name.lower() == table.lower()), None)

    def check_replaceable(self, table: str) -> None:
        self.find(table)

    def rename(self, *changes: tuple[str, str]) -> None:
        with self._opened() as package:
            for old, new in changes:
                package.ExecuteSQL(f"ALTER TABLE {quoted(old)} RENAME TO {quoted(new)}")

    def drop(self, table: str) -> None:
        with self._opened() as package:
            package.DeleteLayer(table)


class Postgres:
    """Statements that are sent together succeed or fail together."""

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self.schema = QgsDataSourceUri(uri).schema()

    def _execute(self, sql: str) -> list[list[object]]:
        try:
            provider = QgsProviderRegistry.instance().providerMetadata("postgres")
            return provider.createConnection(self.uri, {}).executeSql(sql)
        except (QgsProviderConnectionException, QgsException) as error:
            words = re.split(r"\n(?:HINT|CONTEXT):|\n\]", str(error).rpartition("ERROR:")[2])[0]
            raise DatabaseError(" ".join(words.replace("\nDETAIL:", ":").split())) from None

    def _in_schema(self, table: str) -> str:
        return ".".join(map(quoted, filter(None, (self.schema, table))))

    def find(self, table: str) -> str | None:
        literal = self._in_schema(table).replace("'", "''")
        return table if self._execute(f"SELECT 1 WHERE to_regclass('{literal}') IS NOT NULL") else None

    def check_replaceable(self, table: str) -> None:
        """A view would follow the earlier table to its new name, so the server's objection to dropping it counts."""
        self._execute(
            f"DO $trial$ BEGIN SET LOCAL lock_timeout = '5s'; DROP TABLE IF EXISTS {self._in_schema(table)}; "
            "RAISE SQLSTATE 'UNDO1'; EXCEPTION WHEN SQLSTATE 'UNDO1' THEN END $trial$"
        )

    def rename(self, *changes: tuple[str, str]) -> None:
        steps = (f"ALTER TABLE {self._in_schema(old)} RENAME TO {quoted(new)}" for old, new in changes)
        self._execute("; ".join(["SET LOCAL lock_timeout = '5s'", *steps]))

    def drop(self, table: str) -> None:
        self._execute(f"DROP TABLE {self._in_schema(table)}")


Database = Union[GeoPackage, Postgres]


class StagedTable:
    def __init__(self, database: Database, table: str) -> None:
        self.database, self.table = database, table
        token = secrets.token_hex(3)
        self.aside, self.refuge = (f"{table[:_KEPT_LETTERS]}_{word}_{token}" for word in ("unfinished", "earlier"))
        self._changes: list[tuple[str, str]] = []
        self.left_over: list[str] = []  # even dropping a table needs room on the disk

    def swap_in(self) -> None:
        changes = [(earlier, self.refuge)] if (earlier := self.database.find(self.table)) else []
        self.database.rename(*changes, (self.aside, self.table))
        self._changes = [*changes, (self.aside, self.table)]

    def swap_back(self) -> None:
        if self._changes:
            self.database.rename(*((new, old) for old, new in reversed(self._changes)))
        self._changes = []

    def drop_earlier(self) -> None:
        self._drop(self.refuge)

    def clean_up(self) -> None:
        self._drop(self.aside)

    def _drop(self, table: str) -> None:
        try:
            if self.database.find(table):
                self.database.drop(table)
        except DatabaseError:
            self.left_over.append(table)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
