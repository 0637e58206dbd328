"""Findings and refusals that concern the rows of a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ...geodesy.errors import InputError
from ...geodesy.findings import Finding
from ...messages.phrases import Phrase
from ..tables.table import Table


def in_rows(
    table: Table, make: Callable[..., Finding], code: str, indices: Iterable[int], **figures: object
) -> Finding:
    """It lies at the first of these rows, and its sentence may name `{table}` and `{rows}`."""
    rows = list(dict.fromkeys(table.rows[index] for index in indices))
    return make(code, table=table.name, rows=rows, **figures).at(table.name, rows[0])


def fault(table: Table, index: int, code: str, **figures: object) -> InputError:
    return table.fault(index, str(Phrase(code, figures)))
