"""The sections of a report on the field work: set-ups, sets, traverses, loops, and points that were measured twice."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import GON, SECOND, Floats, Ints, indices_by
from ...geodesy.choices import AngleUnit
from ...geodesy.findings import Severity
from ...geodesy.network import Adjustment
from ...geodesy.network.diagnosis.traverses import traverses
from ...geodesy.network.fieldbook.check_shots import CheckShots
from ...geodesy.network.fieldbook.means import setup_means
from ...geodesy.network.heights.lines import level_loops
from ...geodesy.network.kinds.rises import KILOMETRE
from ...messages.language import listing, tr
from ..numbers import millimetres
from ..page import Columns, Number, Page, most_notable, most_rows, number

_MOST_ROUNDS = 6  # that get a column each


def add_setups(page: Page, survey: Survey, result: Adjustment) -> None:
    """A set of directions that belongs to no set-up, as in a Gama file, counts as one."""
    obs, solution, unit = result.network.observations, result.solution, survey.angle_unit
    own = np.flatnonzero((obs.setup >= 0) | obs.in_set)
    keys, index = np.unique(np.where(obs.setup >= 0, obs.setup, len(obs) + obs.group)[own], return_inverse=True)
    if not (setups := [own[rows] for rows in indices_by(index, len(keys))[: most_rows()]]):
        return
    orientation = np.full(int(obs.group.max()) + 1, np.nan)
    orientation[solution.system.sets] = solution.state.orientation[solution.system.sets] - survey.frame.bearing_zero
    above = booked_heights(survey, result)

    def zeros(rows: Ints) -> Number:
        sets = dict.fromkeys(obs.group[rows][obs.in_set[rows]].tolist())
        return Number(listing((_angle(orientation[group], unit) for group in sets), 2))

    stations = obs.station[[rows[0] for rows in setups]]
    columns: Columns = {
        tr("Station"): [result.network.ids[station] for station in stations],
        tr("From line"): [Number(result.network.origin(rows[0])[1] or "") for rows in setups],
        tr("Targets"): [len(set(obs.target[rows].tolist())) for rows in setups],
        tr("Orientation") + " [gon]" * (unit == AngleUnit.GON): [zeros(rows) for rows in setups],
        tr("Station height"): [number(z, 3) for z in result.z[stations] / survey.frame.unit],
        tr("Instrument height [m]"): [Number(_distinct(above[rows, 0])) for rows in setups],
        tr("Target heights [m]"): [_distinct(above[rows, 1]) for rows in setups],
    }
    page.section(tr("Set-ups"))
    page.columns(columns, total=len(keys))
    page.explain(tr("The orientation is the bearing of the circle's zero; a set-up has one for each zero."))


def booked_heights(survey: Survey, result: Adjustment) -> Floats:
    """(rows, 2): of the instrument and of the target. NaN where the book has none."""
    obs = survey.network.observations
    above = np.full((len(result.network.observations), 2), np.nan)
    if obs.verticals:
        # Before the adjustment, only an end without a height has a node of its own.
        above[: len(obs)] = np.where(obs.is_sighted[:, None] & (obs.verticals.loose < 0), obs.verticals.above, np.nan)
    return above


def _distinct(heights: Floats) -> str:
    return listing((f"{height:.3f}" for height in dict.fromkeys(heights.tolist()) if height == height), 5)


def add_sets(page: Page, survey: Survey, result: Adjustment) -> None:
    found = iter(()) if result.network.book is None else setup_means(result)
    if not (repeated := list(islice(found, most_rows()))):
        return
    unit, ids = survey.angle_unit, result.network.ids
    stations = [ids[result.network.observations.station[means.row]] for means in repeated]
    setups = [survey.notation.setup_name[means.row] for means in repeated]
    figures = {
        tr("Collimation"): [means.collimation for means in repeated],
        tr("Index error"): [means.index_error for means in repeated],
        tr("s from faces"): [means.face_spread for means in repeated],
        tr("s from sets"): [means.spread for means in repeated],
    }
    columns: Columns = {
        tr("Station"): stations,
        tr("Set-up"): setups,
        # A closing shot is no set.
        tr("Sets"): [max(int((np.isfinite(means.by_round).sum(axis=1) > 1).sum()), 1) for means in repeated],
        tr("Targets"): [len(means.targets) for means in repeated],
        **{f"{name} [{unit.small_word}]": [number(v / unit.small) for v in values] for name, values in figures.items()},
        "f": [Number(max(means.dof, 0) or "–") for means in repeated],
    }
    page.section(tr("Faces and sets"))
    page.columns(columns)
    if len(repeated) == most_rows() and next(found, None) is not None:
        text = tr(
            "These are the first {count} set-ups. For all, tick 'List every row in the report'.", count=len(setups)
        )
        page.explain(text)
    page.explain(
        tr(
            "The collimation error is half of face I − face II; where it is significant, it was taken off every "
            "reading. s is the spread of a direction in both faces, from the differences of the faces, and from "
            "those of the sets with f degrees of freedom (ISO 17123-3)."
        )
    )
    count = min(max(len(means.by_round) * (means.dof > 0) for means in repeated), _MOST_ROUNDS)
    rows = [
        (
            *(("", "") if k else names),
            ids[target],
            *(_angle(means.by_round[n, k] if n < len(means.by_round) else math.nan, unit) for n in range(count)),
            _angle(means.mean[k], unit),
        )
        for means, *names in zip(repeated, stations, setups)
        if len(means.targets) > 1
        for k, target in enumerate(means.targets.tolist())
    ]
    if not rows:
        return
    sets = (f"{tr('Set')} {n + 1}" for n in range(count))
    page.table([tr("Station"), tr("Set-up"), tr("Target"), *sets, tr("Mean")], rows[: most_rows()], total=len(rows))
    page.explain(tr("Means of the faces, counted from the first target. Targets with one reading are left out."))


def _angle(radians: float, unit: AngleUnit) -> Number:
    if unit == AngleUnit.GON or math.isnan(radians):
        return number(round(radians / GON, 5) % 400, 5)
    minutes, seconds = divmod(round(radians / SECOND, 1) % 1_296_000, 60)
    return Number(f"{minutes // 60:.0f}°{minutes % 60:02.0f}′{seconds:04.1f}″")


def add_traverses(page: Page, survey: Survey, result: Adjustment) -> None:
    if not (found := traverses(result)):
        return
    unit, ids, shown = survey.angle_unit, result.network.ids, found[: most_rows()]
    page.section(tr("Traverses"))
    columns: Columns = {
        tr("Points"): [" – ".join(ids[point] for point in t.points) + " *" * (not t.between_control) for t in shown],
        tr("Length [m]"): [number(t.length, 1) for t in shown],
        f"{tr('Angular misclosure')} [{unit.small_word}]": [number(t.angular / unit.small, 1) for t in shown],
        tr("Along [mm]"): millimetres(t.along for t in shown),
        tr("Across [mm]"): millimetres(t.across for t in shown),
        tr("Linear [mm]"): millimetres(t.linear for t in shown),
        tr("Ratio"): [
            Number(f"1 : {float(f'{t.length / t.linear:.2g}'):.0f}" if t.linear > 1e-5 else "–") for t in shown
        ],
    }
    page.columns(columns, total=len(found))
    page.explain(
        tr(
            "Measured − known, before the adjustment and with disabled blunders. The angular misclosure is spread "
            "evenly before the linear one is taken. * ends in a junction, which is taken as adjusted."
        )
    )


def add_repeats(page: Page, result: Adjustment, repeats: CheckShots) -> None:
    ids = result.network.ids
    if not len(repeats.points):
        return
    shown = most_notable(repeats.difference)
    page.section(tr("Points measured twice"))
    columns: Columns = {
        tr("Point"): [ids[point] for point in repeats.points[shown]],
        tr("Set-ups"): repeats.count[shown].tolist(),
        tr("Farthest apart from"): [", ".join(ids[station] for station in pair) for pair in repeats.stations[shown]],
        tr("Difference [mm]"): millimetres(repeats.difference[shown]),
    }
    page.columns(columns, repeats.exceeding[shown] * Severity.ERROR, len(repeats.points), sort_by=0)
    limit = tr("The tolerance is {size:g} mm.", size=repeats.tolerance * 1000) if repeats.tolerance else ""
    page.explain(f"{tr('Between the polar positions, from the stations and orientations as adjusted.')} {limit}")


def add_loops(page: Page, result: Adjustment, severity: Ints) -> None:
    network, sigma = result.network, result.residuals.sigma
    if not network.is_spatial or not (loops := level_loops(network, np.isfinite(sigma), sigma)):
        return
    misclosure = np.array([loop.misclosure for loop in loops])
    expected = np.array([np.linalg.norm(sigma[loop.rows]) for loop in loops])
    shown = most_notable(ratio := np.abs(misclosure) / expected)
    lengths = network.observations.heights.length
    columns: Columns = {
        tr("Points"): [" – ".join(network.ids[point] for point in loops[k].points) for k in shown],
        tr("Count"): [len(loops[k].rows) for k in shown],
        tr("Length [km]"): [number(lengths[loops[k].rows].sum() / KILOMETRE) for k in shown],
        tr("Misclosure [mm]"): millimetres(misclosure[shown]),
        "σ [mm]": millimetres(expected[shown]),
        tr("Ratio"): [number(ratio[k], 1) for k in shown],
    }
    page.section(tr("Levelling loops"))
    page.columns(columns, [severity[loops[k].rows].max() for k in shown], len(loops))
    page.explain(
        tr(
            "Measured − known, before the adjustment and with disabled blunders. Each loop closes on itself, or runs "
            "from one known height to another. Of the points that a line only passes through, the first is listed. "
            "σ is the misclosure to be expected, and the ratio is misclosure ÷ σ."
        )
    )
