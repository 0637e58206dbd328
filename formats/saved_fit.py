"""The saved transformation, a JSON file. docs/transformation-file.md defines it."""

from __future__ import annotations

import json
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Floats
from ..geodesy.choices import Gaps, Model
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.sheet import Fit, Transformation
from ..geodesy.sheet.models import Linear
from .frame import Frame, are_axes

FORMAT, VERSION = "planquadrat-transformation", 1


@dataclass(frozen=True)
class Georeference:
    """A transformation with the systems on its two sides."""

    transformation: Transformation
    survey: Frame
    sheet: Frame

    @property
    def unit_ratio(self) -> float:
        """Turns a scale between metres into sheet units for one survey unit."""
        return self.survey.unit / self.sheet.unit

    def proj_string(self) -> str | None:
        """From survey to sheet geometry. Spread or closed gaps have none."""
        if self.transformation.gaps != Gaps.KEEP_SHAPE:
            return None
        linear = self.transformation.linear
        (s11, s21), (s12, s22) = self.sheet.to_map(self.survey.from_map(np.eye(2)) @ linear.matrix.T).tolist()
        x, y = self.sheet.to_map(linear.forward(np.zeros(2))).tolist()
        return f"+proj=affine +xoff={x!r} +yoff={y!r} +s11={s11!r} +s12={s12!r} +s21={s21!r} +s22={s22!r}"


def write_fit(fit: Fit, georeference: Georeference) -> str:
    points, linear = fit.points, fit.linear
    rows = zip(points.ids, points.survey.tolist(), points.sheet.tolist(), fit.weight.tolist(), fit.used.tolist())
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": linear.model.name.lower(),
        "gaps": fit.options.gaps.name.lower(),
        "survey": _frame_entry(georeference.survey, linear.survey_centre),
        "sheet": _frame_entry(georeference.sheet, linear.sheet_centre),
        "matrix": linear.matrix.tolist(),
        "proj": georeference.proj_string(),
        "redundancy": fit.dof,
        "sigma0": fit.sigma0,
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    entries = ["  " + json.dumps(dict(zip(("id", "survey", "sheet", "weight", "enabled"), row))) for row in rows]
    return "{\n" + ",\n".join([*lines, ' "points": [\n' + ",\n".join(entries)]) + "\n ]\n}\n"


def _frame_entry(frame: Frame, centre: Floats) -> dict[str, object]:
    return {
        "crs": frame.wkt,
        "crs_name": frame.name,
        "map_axes": frame.map_axes,
        "field_axes": frame.field_axes,
        "from_south": frame.from_south,
        "unit": frame.unit,
        "centre": centre.tolist(),
    }


def read_fit(text: str, name: str) -> Georeference:
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(tr("{name} is not a transformation saved by Planquadrat.", name=name))
        version = document["version"]
        _require(type(version) is int and version >= 1, "version")
        if version > VERSION:
            raise InputError(
                tr(
                    "{name} has format version {version}, which is newer than this Planquadrat reads "
                    "({known}). Update the plugin.",
                    name=name,
                    version=version,
                    known=VERSION,
                )
            )
        return _georeference(document)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError(tr("The transformation {name} is damaged: {cause}.", name=name, cause=error)) from None


def _georeference(document: dict) -> Georeference:
    survey, sheet, model = document["survey"], document["sheet"], Model[document["model"].upper()]
    matrix = _numbers(document["matrix"], (2, 2), "matrix")
    _require(abs(np.linalg.det(matrix)) > 1e-12 * (matrix**2).sum(), "matrix")
    linear = Linear(model, matrix, *(_numbers(side["centre"], (2,), "centre") for side in (survey, sheet)))
    used = [point for point in document["points"] if point["enabled"]]
    _require(len(used) >= model.fewest_points, "points")
    source, target = (
        _numbers([point[side] for point in used], (len(used), 2), "points") for side in ("survey", "sheet")
    )
    gaps = Gaps[document["gaps"].upper()]
    _require(len(np.unique(source, axis=0)) >= (len(source) if gaps else 2), "points")
    return Georeference(Transformation(linear, gaps, source, target), _frame(survey), _frame(sheet))


def _frame(entry: dict) -> Frame:
    _require(are_axes(entry["map_axes"]) and are_axes(entry["field_axes"]), "axes")
    _require(isinstance(entry["crs"], str) and 1e-6 < entry["unit"] < 1e6, "crs")
    return Frame(
        entry["crs"],
        str(entry["crs_name"]),
        entry["map_axes"],
        entry["field_axes"],
        float(entry["unit"]),
        bool(entry["from_south"]),
    )


def _numbers(value: object, shape: tuple[int, ...], key: str) -> Floats:
    array = np.array(value, dtype=float)
    _require(array.shape == shape and bool((np.abs(array) < 1e12).all()), key)
    return array


def _require(condition: bool, key: str) -> None:
    if not condition:
        raise ValueError(f"'{key}'")
