"""The parameters of a network's run, as its workflow takes them."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from ..formats.network.points import account_for_pairs, read_pairs
from ..formats.network.survey import Survey
from ..geodesy.arrays import Ints
from ..geodesy.errors import refusal
from ..geodesy.names import probably_meant
from ..geodesy.network import Network
from ..workflows.survey import reading
from ..workflows.survey.settings import CHOICES, Settings
from .run import Run


def given_settings(run: Run) -> dict[str, Any]:
    """Those that the algorithm has, and that are not left empty."""

    def value(setting: str, default: object) -> object:
        name = setting.upper()
        if setting in CHOICES:
            return run.choice(name)
        if setting == "crs":
            return run.wkt(name)
        return run.positive(name) if default is None else run.switch(name) if default is False else run.number(name)

    return {field.name: value(field.name, field.default) for field in fields(Settings) if run.given(field.name.upper())}


def settings_of(run: Run) -> Settings:
    return Settings(**given_settings(run))


def read_survey(run: Run, planned: bool = False, in_the_plane: bool = False) -> Survey:
    sources = reading.Sources(run.input("OBSERVATIONS"), run.input("POINTS"), run.input("VECTORS"))
    return reading.read_survey(sources, settings_of(run), run, run.converter, planned, in_the_plane)


def chosen_pairs(run: Run, network: Network) -> Ints:
    if not run.given("PAIRS"):
        return np.zeros((0, 4), dtype=np.int64)
    table = run.table("PAIRS", ["station", "target"])
    pairs = read_pairs(table, network)
    account_for_pairs(table, run)
    return pairs


def chosen_point(run: Run, survey: Survey) -> int:
    name, ids = run.text("POINT"), survey.network.ids
    if name not in ids:
        meant = probably_meant(name, ids)
        raise refusal("misspelt-point", id=name, meant=meant) if meant else refusal("unknown-point", id=name)
    return ids.index(name)
