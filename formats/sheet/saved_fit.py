"""The saved transformation, a JSON file. docs/transformation-file.md defines it."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.choices import Gaps, Model
from ...geodesy.errors import refusal
from ...geodesy.sheet import Fit, Transformation
from ...geodesy.sheet.models import Linear
from ...messages.language import tr
from ..frame import Frame, are_axes
from .pixel_frame import PixelFrame, vectors_on_map

FORMAT, VERSION = "planquadrat-transformation", 2
SavedPoint = tuple[str, list[float], list[float], float, bool]  # id, survey, sheet, weight, enabled


@dataclass(frozen=True)
class Georeference:
    """A transformation with the systems on its two sides."""

    transformation: Transformation
    survey: Frame  # the plane of the fit
    sheet: Frame
    survey_as_given: Frame | None = None  # where the fit was made in another projection
    ids: tuple[str, ...] = ()  # of the transformation's points, if it was read from a file
    is_fitted: bool = True  # False for a scan's own georeference

    @property
    def home(self) -> Frame:
        """The system that the survey's layers come in and go back to."""
        return self.survey_as_given or self.survey

    @property
    def unit_ratio(self) -> float:
        """Turns a scale between metres into sheet units for one survey unit."""
        return self.home.unit / self.sheet.unit

    def proj_string(self) -> str | None:
        """From survey to sheet geometry. Spread or closed gaps have none, nor has a change of projection."""
        if self.transformation.gaps.are_closed or self.survey_as_given:
            return None
        linear = self.transformation.linear
        (s11, s21), (s12, s22) = vectors_on_map(self.sheet, self.survey.from_map(np.eye(2)) @ linear.matrix.T).tolist()
        x, y = self.sheet.to_map(linear.forward(np.zeros(2))).tolist()
        return f"+proj=affine +xoff={x!r} +yoff={y!r} +s11={s11!r} +s12={s12!r} +s21={s21!r} +s22={s22!r}"


def write_fit(fit: Fit, georeference: Georeference) -> str:
    points = fit.points
    rows = zip(points.ids, points.survey.tolist(), points.sheet.tolist(), fit.weight.tolist(), fit.used.tolist())
    return write_transformation(georeference, rows, {"redundancy": fit.dof, "sigma0": fit.sigma0})


def write_transformation(georeference: Georeference, rows: Iterable[SavedPoint], remarks: dict[str, object]) -> str:
    """`remarks` are entries that no reader needs for the transformation."""
    linear = georeference.transformation.linear
    given, sheet = georeference.survey_as_given, georeference.sheet
    more: dict[str, object] = {"survey_as_given": _frame_entry(given)} if given else {}
    if isinstance(sheet, PixelFrame):
        more["geotransform"] = list(sheet.geotransform)
    document = {
        "format": FORMAT,
        "version": VERSION if more else 1,  # Whatever an older Planquadrat can read, it shall.
        "model": linear.model.name.lower(),
        "gaps": georeference.transformation.gaps.name.lower(),
        "survey": {**_frame_entry(georeference.survey), "centre": linear.survey_centre.tolist()},
        "sheet": {**_frame_entry(sheet), "centre": linear.sheet_centre.tolist()},
        **more,
        "matrix": linear.matrix.tolist(),
        "proj": georeference.proj_string(),
        **remarks,
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    entries = ["  " + json.dumps(dict(zip(("id", "survey", "sheet", "weight", "enabled"), row))) for row in rows]
    return "{\n" + ",\n".join([*lines, ' "points": [\n' + ",\n".join(entries)]) + "\n ]\n}\n"


def _frame_entry(frame: Frame) -> dict[str, object]:
    return {
        "crs": frame.wkt,
        "crs_name": frame.name,
        "map_axes": frame.map_axes,
        "field_axes": frame.field_axes,
        "from_south": frame.from_south,
        "unit": frame.unit,
    }


def read_fit(text: str, name: str) -> Georeference:
    try:
        document = _parsed(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise refusal("no-transformation-file", name=name)
        entry = _Entry(document)
        if (version := entry.get("version", lambda value: type(value) is int and value >= 1)) > VERSION:
            raise refusal("transformation-too-new", name=name, version=version, known=VERSION)
        return _georeference(entry)
    except _Damage as damage:
        raise refusal("transformation-damaged", name=name, cause=damage) from None


class _Damage(Exception):
    """Its text is for the user."""


def _parsed(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if FORMAT not in text:
            return None
        if not text.rstrip().endswith("}") or getattr(error, "pos", 0) >= len(text.rstrip()):
            raise _Damage(tr("it is cut off in row {row}", row=text.rstrip().count("\n") + 1)) from None
        raise _Damage(tr("row {row} cannot be read", row=getattr(error, "lineno", 1))) from None


class _Entry:
    """An object of the file, which names what is wrong by its path."""

    def __init__(self, content: object, path: str = "") -> None:
        self.content = content if isinstance(content, dict) else {}
        self.path = path

    def get(self, key: str, is_valid: Callable[[Any], bool] = lambda _: True) -> Any:  # noqa: ANN401
        if key not in self.content:
            raise _Damage(tr("the entry '{key}' is missing", key=self.path + key))
        if not is_valid(self.content[key]):
            raise _Damage(tr("the entry '{key}' has no valid value", key=self.path + key))
        return self.content[key]

    def part(self, key: str) -> _Entry:
        return _Entry(self.get(key, lambda value: isinstance(value, dict)), f"{self.path}{key}.")

    def name(self, key: str, names: Collection[str]) -> str:
        return self.get(key, lambda value: isinstance(value, str) and value.upper() in names).upper()

    def numbers(self, key: str, *shape: int) -> Floats:
        return np.array(self.get(key, lambda value: _are_numbers(value, shape)), dtype=float)


def _are_numbers(value: object, shape: tuple[int, ...]) -> bool:
    if not shape:
        return isinstance(value, (int, float)) and abs(value) < 1e12
    return isinstance(value, list) and len(value) == shape[0] and all(_are_numbers(part, shape[1:]) for part in value)


def _georeference(document: _Entry) -> Georeference:
    survey = document.part("survey")
    sheet = document.part("sheet")
    matrix = document.numbers("matrix", 2, 2)
    model, gaps = Model[document.name("model", Model.__members__)], Gaps[document.name("gaps", Gaps.__members__)]
    document.get("matrix", lambda _: abs(np.linalg.det(matrix)) > 1e-12 * (matrix**2).sum())
    linear = Linear(model, matrix, survey.numbers("centre", 2), sheet.numbers("centre", 2))
    listed = document.get("points", lambda value: isinstance(value, list))
    points = (_Entry(point, f"points[{k + 1}].") for k, point in enumerate(listed))
    used = [point for point in points if point.get("enabled", lambda value: value in (True, False))]
    source, target = (np.array([point.numbers(side, 2) for point in used]) for side in ("survey", "sheet"))
    if len(used) < model.fewest_points or len(np.unique(source, axis=0)) < (len(source) if gaps else 2):
        raise _Damage(tr("it has too few distinct identical points"))
    given = _frame(document.part("survey_as_given")) if "survey_as_given" in document.content else None
    on_sheet = _frame(sheet)
    if "geotransform" in document.content:
        placement = document.numbers("geotransform", 6)
        document.get("geotransform", lambda _: np.linalg.det(placement.reshape(2, 3)[:, 1:]) != 0)
        on_sheet = PixelFrame(**asdict(on_sheet), geotransform=tuple(placement.tolist()))
    ids = tuple(str(point.content.get("id", k + 1)) for k, point in enumerate(used))
    return Georeference(Transformation(linear, gaps, source, target), _frame(survey), on_sheet, given, ids)


def _frame(entry: _Entry) -> Frame:
    return Frame(
        entry.get("crs", lambda value: isinstance(value, str)),
        str(entry.get("crs_name")),
        entry.get("map_axes", are_axes),
        entry.get("field_axes", are_axes),
        float(entry.get("unit", lambda value: _are_numbers(value, ()) and 1e-6 < value < 1e6)),
        bool(entry.get("from_south", lambda value: value in (True, False))),
    )
