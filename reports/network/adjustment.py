"""The report of an adjusted or planned network."""

from __future__ import annotations

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import Floats, Ints, ellipse_axes
from ...geodesy.choices import AngleUnit
from ...geodesy.findings import Verdict
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment, Kind, Role
from ...geodesy.network.diagnosis.unchecked import unchecked_heights, unchecked_points
from ...geodesy.network.fieldbook.checks import BookChecks
from ...geodesy.network.kinds.height_difference import levelling_sigma
from ...geodesy.network.relative import RelativePrecision
from ...messages.language import tr
from ..numbers import FINER, Rounded, decimals_for, rounded
from ..page import Number, Page, most_notable, most_rows, number, significant
from .field_book import add_repeats, add_setups, add_traverses
from .heights import add_heights, add_loops
from .sketch import network_sketch
from .verdict import a_priori_factor, largest_axis, largest_height_sigma, verdict


def adjustment_report(
    survey: Survey,
    result: Adjustment,
    checks: BookChecks | None,
    relative: RelativePrecision | None,
    factor: float,
    monitor: Monitor,
) -> str:
    title, unchecked = (
        tr("Precision of a planned network") if result.planned else tr("Network adjustment"),
        unchecked_points(result),
    )
    unchecked_z = unchecked_heights(result)
    page = Page(title, Verdict(*verdict(result, unchecked, unchecked_z, checks)), monitor)
    page.facts(_summary(result))
    page.inputs(network_inputs(survey))
    if sketch := network_sketch(result, factor):
        page.section(tr("Sketch"))
        caption = tr(
            "North is up. Triangles are control, flagged observations are red, "
            "and the 95% ellipses are enlarged {factor:g} times.",
            factor=factor,
        )
        page.figure([sketch], caption)
    _points(page, survey, result, unchecked)
    add_heights(page, survey, result, unchecked_z)
    if not result.planned:
        add_loops(page, result)
        add_setups(page, survey, result)
        add_traverses(page, survey, result)
    if checks:
        add_repeats(page, result, checks)
    _observations(page, survey, result)
    _redundancy_account(page, result)
    _components(page, survey, result)
    if result.network.scale_names:
        page.section(tr("Scale factors"))
        rows = [
            (name, rounded(ppm, sigma, 1), rounded(sigma, sigma, 1))
            for name, ppm, sigma in zip(result.network.scale_names, result.scale_ppm, result.scale_sigma_ppm)
        ]
        page.table([tr("Scale group"), "ppm", "σ [ppm]"], rows[: most_rows()], total=len(rows), sort_by=0)
    if relative is not None and len(relative.pairs):
        _relative(page, survey, relative)
    return page.html()


def _summary(result: Adjustment) -> list[tuple[str, object]]:
    figures, test = result.residuals, result.global_test
    facts: list[tuple[str, object]] = [
        (tr("Points computed"), int((result.determined | result.height_determined).sum())),
        (tr("Observations used"), f"{figures.used.sum()} / {len(figures.used)}"),
        (tr("Degrees of freedom"), result.dof),
    ]
    if test is not None:
        outcome = tr("passed") if test.passed else tr("failed")
        outcome = tr("better than expected") if (result.sigma0 or 0) < test.lower else outcome
        facts += [
            (tr("σ₀, a posteriori ÷ a priori"), number(result.sigma0, 3)),
            (tr("Global test, 95% interval"), f"{test.lower:.3f} … {test.upper:.3f}: {outcome}"),
            (tr("Flagged observations"), int(figures.flagged.sum())),
        ]
    facts.append((tr("Observations that nothing checks"), int((figures.redundancy < 1e-3).sum())))
    if result.determined.any() or not result.height_determined.any():
        facts.append((tr("Largest half axis of a standard ellipse"), f"{largest_axis(result):.1f} mm"))
    if result.height_determined.any():
        facts.append((tr("Largest standard error of a height"), f"{largest_height_sigma(result):.1f} mm"))
    if result.constant is not None and result.constant_sigma is not None:
        size = f"{result.constant * 1000:+.1f} " * (not result.planned) + f"± {result.constant_sigma * 1000:.1f} mm"
        facts.append((tr("Constant that was added to the distances"), size))
    return [
        *facts,
        (tr("Precision is scaled"), tr("by the a-posteriori σ₀") if result.a_posteriori else tr("a priori")),
    ]


def network_inputs(survey: Survey) -> list[tuple[str, object]]:
    options, unit = survey.options, survey.angle_unit

    def sigma(stated: float | None, assumed: float, size: float, word: str) -> str:
        return f"{(stated or assumed) / size:.4g} {word}" + ("" if stated else f" ({tr('assumed')})")

    facts: list[tuple[str, object]] = [
        (tr("Input"), ", ".join(survey.sources)),
        (tr("System"), survey.frame.describe()),
    ]
    obs = survey.network.observations
    if (obs.planar | obs.angular).any():
        facts.append((tr("Angle unit"), tr("degrees") if unit == AngleUnit.DEGREES else unit.label))
    facts.append((tr("Weighting"), options.weighting.label))
    open_ = np.isnan(obs.sigma)
    if (open_ & obs.planar).any():
        side = sigma(options.distance_sigma, options.assumed_distance_sigma, 0.001, "mm")
        facts += [
            (
                tr("Sigma of a direction"),
                sigma(options.direction_sigma, options.assumed_direction_sigma, unit.small, unit.small_word),
            ),
            (tr("Sigma of a distance"), f"{side} + {options.distance_ppm:g} ppm"),
            (tr("Centring error"), f"{options.centring * 1000:g} mm"),
        ]
    if (open_ & obs.is_zenith).any():
        own = sigma(
            options.zenith_sigma or options.direction_sigma,
            options.assumed_direction_sigma,
            unit.small,
            unit.small_word,
        )
        facts += [
            (tr("Sigma of a zenith angle"), own),
            (tr("Sigma of an instrument or target height"), f"{options.height_sigma * 1000:g} mm"),
        ]
    if (open_ & obs.is_levelled).any():
        facts.append(
            (tr("Sigma of 1 km of levelling"), sigma(options.levelling_sigma, levelling_sigma(options), 0.001, "mm"))
        )
    blunders = tr("disable them, and compute without them") if options.disable_blunders else tr("flag only")
    return [*facts, (tr("Blunders"), blunders), (tr("Reduction to the grid"), survey.reduction or tr("none"))]


def _points(page: Page, survey: Survey, result: Adjustment, unchecked: Ints) -> None:
    is_unchecked, factor = np.isin(np.arange(len(result.xy)), unchecked), a_priori_factor(result)
    frame, network = survey.frame, result.network
    major, minor, theta = ellipse_axes(result.covariance)
    sigma = frame.in_field_order(np.sqrt(np.abs(result.covariance[:, [0, 1], [0, 1]]))) * 1000
    xy, shift, theta = frame.to_fields(result.xy), frame.to_fields(result.xy - network.xy), survey.bearings(theta)
    undetermined = result.role == Role.UNDETERMINED
    listed = np.flatnonzero(np.isfinite(result.covariance[:, 0, 0]) | undetermined)
    if not (result.solution.system.observed.any() or undetermined.any()):
        return
    shown = listed[most_notable(np.where(undetermined, 1e30, major)[listed])].tolist()
    # The smaller sigma decides, so that neither coordinate loses what it has.
    decimals = {
        k: decimals_for(sigma[k].min() / 1000 / frame.unit) if result.determined[k] else _decimals_as_given(xy[k])
        for k in shown
    }
    rows = [
        (
            network.ids[k],
            Role(result.role[k]).label + " ○" * bool(is_unchecked[k]),
            *(Rounded(number(v, decimals[k])) for v in xy[k]),
            *(Rounded(number(v if result.determined[k] else None, decimals[k])) for v in shift[k]),
            *(
                number(v if result.determined[k] else None, 1)
                for v in (
                    *sigma[k],
                    major[k] * 1000,
                    minor[k] * 1000,
                    theta[k],
                    *([major[k] * 1000 * factor] if factor else []),
                )
            ),
        )
        for k in shown
    ]
    page.section(tr("Points"))
    page.table(
        [tr("Point"), tr("Role"), "x", "y", "dx", "dy", "σx", "σy", "a", "b", "θ", *["a₀"] * bool(factor)],
        rows,
        undetermined[shown].tolist(),
        len(listed),
        sort_by=0,
    )
    page.text(
        tr(
            "σx, σy and the half axes a and b of the standard ellipse are in mm; θ is the bearing of a. The 95% "
            "ellipse is {factor:.2f} times as large.",
            factor=result.confidence_factor,
        )
        + (" " + tr("a₀ is a by the a-priori sigmas alone.")) * bool(factor)
        + (" " + tr("○ marks a point that one wrong observation would move unnoticed.")) * bool(len(unchecked)),
        small=True,
    )


def _decimals_as_given(xy: Floats) -> int:
    """Control has no sigma. It is shown to three decimals, unless it was given with more."""
    return 4 if any(number(value, 4)[-1] in "123456789" for value in xy) else 3


def _observations(page: Page, survey: Survey, result: Adjustment) -> None:
    obs, figures, ids, notation = result.network.observations, result.residuals, result.network.ids, survey.notation
    control = len(obs) - len(notation.written)
    small, words = np.append(notation.small, [0.001] * control), notation.small_words + ["mm"] * control
    units = notation.unit_words
    sense = survey.senses
    shown = most_notable(
        -figures.redundancy if result.planned else np.abs(np.nan_to_num(figures.w)) + 1e9 * figures.flagged
    )
    rows = []
    for k in shown:
        target = " / ".join(ids[p] for p in (obs.backsight[k], obs.target[k]) if p >= 0) if obs.measured[k] else ""
        remark = (
            tr("disabled")
            if not figures.enabled[k]
            else tr("flagged")
            if figures.flagged[k]
            else ""
            if figures.used[k]
            else tr("unused")
        )
        value = notation.cells[k] if k < len(notation.cells) else None
        rows.append(
            (
                ids[obs.station[k]],
                target,
                Kind(obs.kind[k]).label,
                Number("" if value is None or value != value else value),
                units[k] if value is not None and not isinstance(value, str) else "",
                *(
                    rounded(value / small[k], figures.sigma[k] / small[k] / FINER, 2)
                    for value in (figures.sigma[k], figures.residual[k] * sense[k])
                ),
                number(figures.mdb[k] / small[k], 1),
                words[k],
                number(figures.redundancy[k]),
                number(figures.w[k] * sense[k], 1),
                number(figures.effect[k] * 1000, 1),
                remark,
            )
        )
    page.section(tr("Observations"))
    headers = [tr("Station"), tr("Target"), tr("Type"), tr("Value"), "", "σ", "v", "∇", "", "r", "w", tr("Effect"), ""]
    page.table(headers, rows, figures.flagged[shown].tolist(), len(obs))
    test = (
        tr("w = v/(σ√r) is Baarda's test.")
        if result.stated
        else tr("w = v/(σ₀σ√r) is Pope's test, as accuracies were not stated.")
    )
    page.text(
        tr(
            "v is adjusted − observed, and r the redundancy number. ∇ = 4.13σ/√r is the smallest detectable blunder, "
            "and the effect is how far it would move a point of the observation, in mm."
        )
        + " "
        + test,
        small=True,
    )


def _redundancy_account(page: Page, result: Adjustment) -> None:
    system, kinds = result.solution.system, result.network.observations.kind[result.residuals.used]
    occupied = np.isin(system.points, system.set_station)
    on_new = len(np.intersect1d(system.points, system.set_station))
    on_old = len(np.unique(system.set_station)) - on_new
    lines = [(Kind(kind).label, int(count)) for kind, count in zip(*np.unique(kinds, return_counts=True))]
    lines += [
        (tr("3 × {count} occupied new points", count=on_new), -3 * on_new),
        (tr("2 × {count} unoccupied new points", count=int((~occupied).sum())), -2 * int((~occupied).sum())),
        (tr("occupied old points"), -on_old),
        (tr("further sets at the same stations"), on_new + on_old - len(system.sets)),
        (tr("Heights"), -len(system.heights)),
        (tr("Scale factors"), -len(system.scales)),
        (tr("additive constant"), -int(system.network.has_constant)),
        (tr("datum defect"), result.solution.datum.size),
    ]
    page.section(tr("Redundancy account"))
    page.table(
        ["", tr("Count")], [*(line for line in lines if line[1]), (tr("Degrees of freedom"), sum(n for _, n in lines))]
    )


def _components(page: Page, survey: Survey, result: Adjustment) -> None:
    rows, obs = [], result.network.observations
    for part in result.components:
        size, word = (
            (survey.angle_unit.small, survey.angle_unit.small_word) if part.kind.declared.angular else (0.001, "mm")
        )
        sigma = part.sigma
        if part.kind.declared.is_levelled and np.isnan(obs.sigma[obs.is_levelled]).all():
            sigma, word = levelling_sigma(result.options), "mm/√km"
        rows.append(
            (
                part.kind.declared.component,
                part.count,
                number(part.redundancy, 1),
                number(part.factor),
                significant(sigma / size),
                significant(sigma * part.factor / size, 2),
                word,
            )
        )
    if rows:
        page.section(tr("Variance components"))
        page.table(
            [tr("Type"), tr("Count"), "[r]", tr("Factor"), tr("Sigma used"), tr("Suggested sigma"), tr("Unit")], rows
        )
        page.text(tr("The factor √([pvv]/[r]) is uncertain by about 1/√(2[r]) of itself."), small=True)


def _relative(page: Page, survey: Survey, relative: RelativePrecision) -> None:
    ids, unit = [*survey.network.ids, ""], survey.angle_unit
    rows = [
        (
            *(ids[p] for p in relative.pairs[k]),
            number(relative.along[k] * 1000, 1),
            number(relative.across[k] * 1000, 1),
            number(relative.bearing[k] / unit.small),
        )
        for k in most_notable(relative.across)
    ]
    page.section(tr("Relative precision"))
    headers = [
        tr("From"),
        tr("To"),
        tr("Reference from"),
        tr("Reference to"),
        tr("Error along [mm]"),
        tr("Error across [mm]"),
        f"{tr('Error of the bearing')} [{unit.small_word}]",
    ]
    page.table(headers, rows, total=len(relative.pairs))
