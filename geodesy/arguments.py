"""Checks what callers pass to the public functions, so that a bad argument is an `InputError` that names it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from numbers import Integral, Real
from reprlib import repr as brief
from typing import TypeVar

import numpy as np

from ..messages.phrases import Phrase, phrase
from .arrays import Floats
from .errors import InputError, refusal

Choice = TypeVar("Choice", bound=IntEnum)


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


def member(name: str, value: object, choice: type[Choice]) -> Choice:
    if not isinstance(value, Integral) or value not in list(choice):
        raise bad_argument(name, value, phrase("of-type", kinds=[choice.__name__]))
    return choice(int(value))


def array_of(name: str, value: object, *shape: int | None) -> Floats:
    """None stands for any length. NaN passes, as it means "not known"."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.inf)
    fits = array.ndim == len(shape) and all(wanted in (None, size) for wanted, size in zip(shape, array.shape))
    if not fits or np.isinf(array).any():
        raise bad_argument(name, value, phrase("array-of", shape=["n" if size is None else size for size in shape]))
    return array


def positions(name: str, value: object) -> Floats:
    """An array may have any shape that ends in 2, and any numbers."""
    is_ready = isinstance(value, np.ndarray) and value.shape[-1:] == (2,) and value.dtype.kind in "fi"
    return np.asarray(value) if is_ready else array_of(name, value, None, 2)


def check_not_negative(name: str, values: Floats) -> None:
    if (values < 0).any():
        raise bad_argument(name, float(np.nanmin(values)), phrase("number-from", least=0))
