"""Checks the arguments of the public functions for networks. Whether a network makes sense is for `validate` to say."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields
from numbers import Integral
from typing import TypeVar

import numpy as np

from ...messages.phrases import phrase
from ..arguments import (
    array_of,
    bad_argument,
    check_not_negative,
    check_number,
    check_positive,
    check_switch,
    check_type,
    member,
)
from ..arrays import Ints
from ..choices import Weighting
from ..monitor import Monitor
from .kinds import Kind
from .model import Network, Observation, Options, Point, Role

Row = TypeVar("Row", Point, Observation)
_NAMES = ("id", "station", "target", "group", "backsight")
_CHOICES = {"kind": Kind, "role": Role, "role_z": Role}
_NOT_NEGATIVE = ("sigma", "sigma_north", "sigma_height", "length")


def checked_rows(name: str, rows: Iterable[Row], kind: type[Row]) -> list[Row]:
    """Plain tuples of the same fields will do."""
    try:
        rows = [row if isinstance(row, kind) else kind(*row) for row in rows]
    except TypeError:
        raise bad_argument(name, rows, phrase("list-of", kind=kind.__name__)) from None
    for field, column in zip(kind._fields, zip(*rows)):
        label, is_optional = f"{kind.__name__}.{field}", field in ("group", "backsight", "role_z")
        if field in _CHOICES:
            for value in {id(value): value for value in column if not (is_optional and value is None)}.values():
                member(label, value, _CHOICES[field])
        elif field in _NAMES:
            for value in column:
                if not (isinstance(value, (str, Integral)) if value else is_optional):
                    raise bad_argument(label, value, phrase("a-name"))
        elif field in _NOT_NEGATIVE:
            check_not_negative(label, array_of(label, column, None))
        else:
            array_of(label, column, None)
    return rows


def check_earth(refraction: float, radius: float) -> None:
    check_number("refraction", refraction, -10)
    if radius != np.inf:
        check_number("earth_radius", radius, 1)


def check_job(network: Network, options: Options, monitor: Monitor) -> None:
    check_type("network", network, Network)
    check_type("options", options, Options)
    check_type("monitor", monitor, Monitor)
    member("Options.weighting", options.weighting, Weighting)
    for field in fields(Options):
        name, value = f"Options.{field.name}", getattr(options, field.name)
        if isinstance(field.default, bool):
            check_switch(name, value)
        elif isinstance(field.default, float):
            check_number(name, value)
        if field.default is None or field.name.startswith("assumed"):
            check_positive(name, value)


def checked_pairs(pairs: Ints, count: int) -> Ints:
    indices = array_of("pairs", pairs, None, 4)
    is_point = np.isin(indices, np.arange(count))
    if not (is_point[:, :2].all() and (is_point[:, 2:].all(axis=1) | (indices[:, 2:] == -1).all(axis=1)).all()):
        raise bad_argument("pairs", pairs, phrase("point-indices", last=count - 1))
    return indices.astype(np.int64)
