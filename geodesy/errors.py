"""The exceptions that Planquadrat raises on purpose."""

from .language import tr


class InputError(Exception):
    """The input cannot be computed. The message is written for the user and names the cause."""


class Cancelled(Exception):
    """The user stopped the run."""


def row_fault(table: str, row: int, cause: str) -> InputError:
    return InputError(tr("{table}, row {row}: {cause}", table=table, row=row, cause=cause))
