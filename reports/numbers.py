"""Numbers and ids as a report shows them: rounded to their accuracy, and in natural order."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_DIGITS = re.compile(r"([0-9]+)")
FINER = 5  # A residual or a sigma is itself an error, and is shown this much finer: to two digits of the sigma.
_STEPS_IN_SIGMA = 2  # so rounding moves a value by a quarter of its standard error at most


class Number(str):
    """A formatted number, which tables set to the right."""


class Rounded(Number):
    """One whose decimals differ from row to row. Tables set its decimal point under the others."""

    @property
    def tail(self) -> int:
        return len(self) - self.index(".") if "." in self else 0


def number(value: float | None, decimals: int = 2) -> Number:
    if value is None or not math.isfinite(value):
        return Number("–")
    return Number(f"{round(float(value), decimals) + 0.0:.{decimals}f}")


def millimetres(metres: Iterable[float]) -> list[Number]:
    return [number(value * 1000, 1) for value in metres]


def significant(value: float | None, digits: int = 3) -> Number:
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return number(value, min(max(digits - 1 - size, 0), 12))


def decimals_for(sigma: float | None, most: int = 4) -> int:
    """The decimals that a standard error supports: 3 for 0.002 to 0.019. `most` if it is unknown or zero."""
    if sigma is None or not 0 < sigma < math.inf:
        return most
    return min(max(math.ceil(round(math.log10(_STEPS_IN_SIGMA) - math.log10(sigma), 9)), 0), most)


def rounded(value: float | None, sigma: float | None, most: int = 4) -> Rounded:
    """`sigma` is the standard error of the value, in its unit."""
    return Rounded(number(value, decimals_for(sigma, most)))


def natural_key(name: object) -> tuple[list[tuple[int, str]], str]:
    """Sorts 2 before 10, and P2 before p10."""
    parts = _DIGITS.split(str(name).casefold())
    order = [(len(part.lstrip("0")), part.lstrip("0")) if k % 2 else (0, part) for k, part in enumerate(parts)]
    return order, str(name)
