"""The sections of a report on the field work: set-ups, traverses, and points that were measured twice."""

from __future__ import annotations

import math
from itertools import islice

from ...formats.network.survey import Survey
from ...geodesy.arrays import GON, SECOND
from ...geodesy.choices import AngleUnit
from ...geodesy.network import Adjustment
from ...geodesy.network.diagnosis.traverses import traverses
from ...geodesy.network.fieldbook.checks import BookChecks
from ...geodesy.network.fieldbook.means import SetupMeans, setup_means
from ...messages.language import tr
from ..page import Number, Page, most_notable, most_rows, number

_MOST_ROUNDS = 6  # that get a column each


def add_setups(page: Page, survey: Survey, result: Adjustment) -> None:
    if result.network.book is None:
        return
    unit, ids = survey.angle_unit, result.network.ids
    found = setup_means(result)
    repeated = list(islice(found, most_rows()))
    if not repeated:
        return

    def names(means: SetupMeans) -> tuple[str, str]:
        return ids[result.network.observations.station[means.row]], survey.notation.setup_name[means.row]

    page.section(tr("Set-ups"))
    figures = [tr("Collimation"), tr("Index error"), tr("s from faces"), tr("s from sets")]
    page.table(
        [
            tr("Station"),
            tr("Set-up"),
            tr("Sets"),
            tr("Targets"),
            *(f"{name} [{unit.small_word}]" for name in figures),
            "f",
        ],
        [
            (
                *names(m),
                len(m.by_round),
                len(m.targets),
                *(number(value / unit.small) for value in (m.collimation, m.index_error, m.face_spread, m.spread)),
                max(m.dof, 0),
            )
            for m in repeated
        ],
    )
    if len(repeated) == most_rows() and next(found, None) is not None:
        page.text(
            tr(
                "These are the first {count} set-ups. For all, tick 'List every row in the report'.",
                count=len(repeated),
            ),
            small=True,
        )
    page.text(
        tr(
            "The collimation error is half of face I − face II; where it is significant, it was taken off every "
            "reading. s is the spread of a direction in both faces, from the differences of the faces, and from "
            "those of the sets with f degrees of freedom (ISO 17123-3)."
        ),
        small=True,
    )
    columns = min(max(len(means.by_round) for means in repeated), _MOST_ROUNDS)
    columns *= columns > 1
    rows = [
        (
            *(("", "") if k else names(means)),
            ids[target],
            *(_angle(means.by_round[n, k] if n < len(means.by_round) else math.nan, unit) for n in range(columns)),
            _angle(means.mean[k], unit),
        )
        for means in repeated
        for k, target in enumerate(means.targets.tolist())
    ]
    sets = (f"{tr('Set')} {n + 1}" for n in range(columns))
    page.table([tr("Station"), tr("Set-up"), tr("Target"), *sets, tr("Mean")], rows[: most_rows()], total=len(rows))
    page.text(
        tr("Means of the faces, counted from the first target. Targets with one reading are left out."), small=True
    )


def _angle(radians: float, unit: AngleUnit) -> Number:
    if unit == AngleUnit.GON or math.isnan(radians):
        return number(round(radians / GON, 5) % 400, 5)
    minutes, seconds = divmod(round(radians / SECOND, 1) % 1_296_000, 60)
    return Number(f"{minutes // 60:.0f}°{minutes % 60:02.0f}′{seconds:04.1f}″")


def add_traverses(page: Page, survey: Survey, result: Adjustment) -> None:
    if not (found := traverses(result)):
        return
    unit, ids = survey.angle_unit, result.network.ids
    page.section(tr("Traverses"))
    page.table(
        [
            tr("Points"),
            tr("Length [m]"),
            f"{tr('Angular misclosure')} [{unit.small_word}]",
            tr("Along [mm]"),
            tr("Across [mm]"),
            tr("Linear [mm]"),
            tr("Ratio"),
        ],
        [
            (
                " – ".join(ids[point] for point in t.points) + " *" * (not t.between_control),
                number(t.length, 1),
                number(t.angular / unit.small, 1),
                *(number(value * 1000, 1) for value in (t.along, t.across, t.linear)),
                Number(f"1 : {float(f'{t.length / t.linear:.2g}'):.0f}" if t.linear > 1e-5 else "–"),
            )
            for t in found[: most_rows()]
        ],
        total=len(found),
    )
    page.text(
        tr(
            "Measured − known, before the adjustment and with disabled blunders. The angular misclosure is spread "
            "evenly before the linear one is taken. * ends in a junction, which is taken as adjusted."
        ),
        small=True,
    )


def add_repeats(page: Page, result: Adjustment, checks: BookChecks) -> None:
    repeats, ids = checks.repeats, result.network.ids
    if not len(repeats.points):
        return
    shown = most_notable(repeats.difference)
    page.section(tr("Points measured twice"))
    page.table(
        [tr("Point"), tr("Set-ups"), tr("Farthest apart from"), tr("Difference [mm]")],
        [
            (
                ids[repeats.points[k]],
                int(repeats.count[k]),
                ", ".join(ids[station] for station in repeats.stations[k]),
                number(repeats.difference[k] * 1000, 1),
            )
            for k in shown
        ],
        checks.exceeding[shown].tolist(),
        len(repeats.points),
        sort_by=0,
    )
    limit = tr("The tolerance is {size:g} mm.", size=checks.tolerance * 1000) if checks.tolerance else ""
    page.text(
        f"{tr('Between the polar positions, from the stations and orientations as adjusted.')} {limit}", small=True
    )
