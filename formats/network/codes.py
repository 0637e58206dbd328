"""The field codes of a survey's points."""

from __future__ import annotations

from collections.abc import Sequence

from ...geodesy.network import Network
from ..tables.table import Column, shown_text
from .survey import Survey


def point_codes(survey: Survey, network: Network) -> list[str | None]:
    """From the list of points, else from the first sight to a point that has a code."""
    codes: dict[int, str] = {}
    sights = zip(network.observations.target.tolist(), _code_cells(survey.observation_attributes))
    for point, cell in [*enumerate(_code_cells(survey.point_attributes)), *sights]:
        if point not in codes and (code := shown_text(cell)):
            codes[point] = code
    return [codes.get(point) for point in range(len(network.ids))]


def _code_cells(columns: Sequence[Column]) -> Sequence[object]:
    columns = [column for column in columns if "code" in column.ranks]
    return min(columns, key=lambda column: column.ranks["code"]).cells if columns else ()
