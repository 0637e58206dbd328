"""The sections of a report on the points: their coordinates, the fit of the control, and their precision."""

from __future__ import annotations

import numpy as np

from ...formats.frame import Frame
from ...formats.network.survey import Survey, point_codes
from ...geodesy.arrays import Floats, Ints, ellipse_axes, length
from ...geodesy.network import Adjustment, Role
from ...geodesy.network.result import shown_roles
from ...messages.language import tr
from ..numbers import Number, decimals_for, millimetres
from ..page import Columns, Page, most_notable, number


def add_coordinates(page: Page, survey: Survey, result: Adjustment, severity: Ints) -> None:
    frame = survey.frame
    roles = shown_roles(result)
    codes = point_codes(survey, result.network)
    is_lost = (result.role == Role.UNDETERMINED) | (result.role_z == Role.UNDETERMINED)
    is_placed = np.isfinite(result.covariance[:, 0, 0])
    listed = np.flatnonzero(is_placed | np.isfinite(result.z) | is_lost)
    shown = listed[most_notable((np.nan_to_num(np.fmax(result.r95, result.z95)) + 1e9 * (severity + is_lost))[listed])]
    xy = _east_first(frame, np.where(is_placed[:, None], result.xy, np.nan))
    r95, z95 = np.where([result.determined, result.height_determined], [result.r95, result.z95], np.nan)[:, shown]
    east, north = _axis_names(frame)
    columns: Columns = {
        tr("Point"): [result.network.ids[k] for k in shown],
        east: _coordinates(xy[shown, 0], r95 / frame.unit),
        north: _coordinates(xy[shown, 1], r95 / frame.unit),
        tr("Height"): _coordinates(result.z[shown] / frame.unit, z95 / frame.unit),
        tr("Code"): [codes[k] or "" for k in shown],
        "r95 [mm]": millimetres(r95),
        "z95 [mm]": millimetres(z95),
        tr("Role"): [Role(roles[k]).label for k in shown],
        tr("Unchecked"): [
            ", ".join([tr("position")] * bool(result.unchecked[k]) + [tr("height")] * bool(result.unchecked_z[k]))
            for k in shown
        ],
    }
    page.section(tr("Coordinates"))
    page.columns(columns, severity[shown], len(listed), sort_by=0)
    page.explain(
        tr(
            "System: {system}; in {unit}. With 95% probability the true position lies within r95 and the true height "
            "within z95, the control's error included. One wrong sight would move an unchecked one unnoticed.",
            system=frame.describe(),
            unit=frame.unit_word,
        )
    )


def _east_first(frame: Frame, ground: Floats) -> Floats:
    return frame.in_field_order(frame.to_fields(ground))


def _axis_names(frame: Frame) -> list[str]:
    """In the order of `_east_first`, each with the field that holds it."""
    names = {"e": tr("East"), "w": tr("West"), "n": tr("North"), "s": tr("South")}
    fields = dict(zip(frame.field_axes, "xy"))
    return [f"{name} ({fields[axis]})" for axis, name in names.items() if axis in fields]


def _coordinates(values: Floats, bound: Floats) -> list[Number]:
    """All to three decimals, or all to four if most of the computed ones are that good."""
    computed = bound[bound > 0]
    decimals = max(decimals_for(float(np.median(computed))), 3) if len(computed) else 3
    return [number(value, decimals) for value in values.tolist()]


def add_control(page: Page, survey: Survey, result: Adjustment, severity: Ints) -> None:
    control, frame = result.control, survey.frame
    if not np.isfinite(control.gaps).any():
        return
    shown = most_notable(np.linalg.norm(np.nan_to_num(control.gaps), axis=1))
    points, gaps = control.points[shown], control.gaps[shown]
    parts = zip(_axis_names(frame), _east_first(frame, gaps[:, :2]).T * frame.unit)
    columns: Columns = {
        tr("Point"): [result.network.ids[k] for k in points],
        **{f"Δ {name}": millimetres(part) for name, part in parts},
        tr("Gap"): millimetres(length(gaps[:, :2])),
        f"Δ {tr('Height')}": millimetres(gaps[:, 2]),
    }
    page.section(tr("Fit of the control"))
    page.columns(columns, severity[points], len(control.points), sort_by=0)
    page.explain(tr("Where the readings put each point, minus its place in the list, in mm."))


def add_precision(page: Page, survey: Survey, result: Adjustment, severity: Ints) -> None:
    if not len(listed := np.flatnonzero(result.determined | result.height_determined)):
        return
    frame = survey.frame
    covariance = np.where(result.determined[:, None, None], result.covariance, np.nan)
    sigma_z = np.where(result.height_determined, result.sigma_z, np.nan)
    shown = listed[most_notable(np.fmax(ellipse_axes(covariance)[0], sigma_z)[listed])]
    major, minor, theta = ellipse_axes(covariance[shown])
    sigma = frame.in_field_order(np.sqrt(np.abs(covariance[shown][:, [0, 1], [0, 1]])))
    shift = frame.to_fields(result.xy - result.network.xy)[shown] * frame.unit
    shift_z = (result.z - result.network.given_heights)[shown]
    figures = {"σx": sigma[:, 0], "σy": sigma[:, 1], "σz": sigma_z[shown], "a": major, "b": minor}
    columns: Columns = {
        tr("Point"): [result.network.ids[k] for k in shown],
        **{symbol: millimetres(values) for symbol, values in figures.items()},
        "θ": [number(value, 1) for value in survey.bearings(theta).tolist()],
        **dict(zip(("dx", "dy"), map(millimetres, np.where(np.isnan(sigma), np.nan, shift).T))),
        "dz": millimetres(np.where(np.isnan(sigma_z[shown]), np.nan, shift_z)),
    }
    page.section(tr("Precision of the points"))
    page.columns(columns, severity[shown], len(listed), sort_by=0)
    page.explain(
        tr(
            "In mm. σ is a standard error. a and b are the half axes of the standard ellipse, and θ is the bearing "
            "of a; the 95% ellipse is {factor:.2f} times as large. d is adjusted − given.",
            factor=result.confidence_factor,
        )
    )
