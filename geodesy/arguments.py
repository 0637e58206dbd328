"""Checks what callers pass to the public functions, so that a bad argument is an `InputError` that names it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from reprlib import repr as brief

import numpy as np

from ..messages.phrases import Phrase, phrase
from .errors import InputError, refusal


def bad_argument(name: str, value: object, expected: Phrase) -> InputError:
    return refusal("bad-argument", name=name, value=brief(value), expected=expected)


def check_type(name: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        raise bad_argument(name, value, phrase("of-type", kinds=[kind.__name__ for kind in kinds]))


def check_switch(name: str, value: object) -> None:
    if not isinstance(value, (Integral, np.bool_)) or value not in (0, 1):
        raise bad_argument(name, value, phrase("one-of", choices=[True, False]))


def check_number(name: str, value: object, least: float = 0.0) -> None:
    if not isinstance(value, Real) or not least <= float(value) < math.inf:
        raise bad_argument(name, value, phrase("number-from", least=least))


def check_positive(name: str, value: object) -> None:
    """None passes, as "not stated"."""
    if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise bad_argument(name, value, phrase("positive-number"))


def chosen(name: str, value: object, words: Sequence[str]) -> int:
    """The number of a choice that is given by that number or by its word."""
    if isinstance(value, str) and value.lower() in words:
        return words.index(value.lower())
    if not isinstance(value, Integral) or not 0 <= int(value) < len(words):
        raise bad_argument(name, value, phrase("one-of", choices=[f"{k} '{word}'" for k, word in enumerate(words)]))
    return int(value)
