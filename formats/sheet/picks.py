"""What was picked on one scan, as the project keeps it, and a point as it is typed."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from ...geodesy.choices import Gaps, Model
from ...geodesy.errors import InputError, refusal
from ...messages.language import tr
from ..frame import Axes
from ..tables.numbers import is_number, parse_number

XY = tuple[float, float]
_LARGEST = 1e9  # as in a .points file


@dataclass(frozen=True)
class Pair:
    name: str
    survey: XY | None  # map coordinates; a tie has none
    sheet: XY  # (column, −row)
    enabled: bool = True
    linked: bool = False  # whether it is the survey's point of that id


@dataclass(frozen=True)
class Picks:
    """Names are unique."""

    pairs: tuple[Pair, ...] = ()
    wkt: str = ""
    survey_layer: str = ""  # its id
    model: Model = Model.SIMILARITY
    gaps: Gaps = Gaps.KEEP_SHAPE
    axes: Axes = Axes.AS_QGIS
    projection: str = ""
    size: XY | None = None  # of the scan on which the pairs were picked

    @property
    def control(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.survey is not None]

    @property
    def ties(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.survey is None]

    @property
    def in_use(self) -> list[Pair]:
        return [pair for pair in self.control if pair.enabled]

    @property
    def names(self) -> set[str]:
        return {pair.name for pair in self.pairs}

    def named(self, name: str) -> Pair | None:
        return next((pair for pair in self.pairs if pair.name == name), None)

    def with_pairs(self, pairs: Iterable[Pair]) -> Picks:
        """Each takes the place of its namesake, or joins the end."""
        return replace(self, pairs=tuple({pair.name: pair for pair in (*self.pairs, *pairs)}.values()))

    def without(self, names: Collection[str]) -> Picks:
        return replace(self, pairs=tuple(pair for pair in self.pairs if pair.name not in names))

    def renamed(self, old: str, new: str) -> Picks:
        if not (new := " ".join(new.split())) or new in self.names - {old}:
            raise InputError(tr("Each point needs a name of its own."))
        pairs = (replace(p, name=new, linked=p.linked and new == old) if p.name == old else p for p in self.pairs)
        return replace(self, pairs=tuple(pairs))

    def scaled_to(self, size: XY) -> Picks:
        """For the same sheet at another resolution."""
        across, down = (new / old for new, old in zip(size, self.size or size))
        pairs = tuple(replace(p, sheet=(p.sheet[0] * across, p.sheet[1] * down)) for p in self.pairs)
        return replace(self, pairs=pairs, size=size)

    def as_record(self) -> dict[str, Any]:
        return {**vars(self), "pairs": [vars(pair) for pair in self.pairs]}

    @staticmethod
    def from_record(record: dict[str, Any]) -> Picks:
        pairs = tuple(
            Pair(p["name"], p["survey"] and as_xy(p["survey"]), as_xy(p["sheet"]), p["enabled"], p["linked"])
            for p in record["pairs"]
        )
        choices = Model(record["model"]), Gaps(record["gaps"]), Axes(record["axes"])
        size = as_xy(record["size"]) if record.get("size") else None
        return Picks(pairs, record["wkt"], record["survey_layer"], *choices, record["projection"], size)


def as_xy(values: Iterable[float]) -> XY:
    x, y = values
    return float(x), float(y)


def free_name(prefix: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def typed_point(text: str) -> tuple[str, XY]:
    """From an optional name and two coordinates. Commas part them only where nothing else does."""
    words = [word.strip() for word in re.split(r"[;\t]" if re.search(r"[;\t]", text) else r",?\s+", text.strip())]
    if len(words) == 1 and "." in text:  # In 4305,20 it may be a decimal comma.
        words = text.strip().split(",")
    name, numbers = words[:-2], words[-2:]
    has_groups = len(name) > 1 and any(map(is_number, name))  # as in 4 305.20 312 542.79
    if has_groups or len(numbers) < 2 or not all(is_number(w) and abs(parse_number(w)) < _LARGEST for w in numbers):
        raise refusal("typed-point-unreadable", text=text.strip())
    return " ".join(name), as_xy(map(parse_number, numbers))
