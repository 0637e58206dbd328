"""The exceptions that Planquadrat raises on purpose."""

from ..messages.phrases import Phrase


class InputError(Exception):
    """The input cannot be computed. The message is written for the user and names the cause."""


class Cancelled(Exception):
    """The user stopped the run."""


def refusal(code: str, /, **figures: object) -> InputError:
    """With the sentence that stands under this code in `messages`."""
    return InputError(str(Phrase(code, figures)))


def row_fault(table: str, row: int, cause: str) -> InputError:
    return refusal("faulty-row", table=table, row=row, cause=cause)
