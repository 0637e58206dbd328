"""The report of an adjusted or planned network: first what a surveyor signs, then how it came about."""

from __future__ import annotations

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment, Kind
from ...geodesy.network.relative import RelativePrecision
from ...geodesy.network.statistics import DETECTION
from ...messages.language import tr
from ...workflows.survey.job import AdjustedSurvey
from ..numbers import FINER, Rounded, millimetres, rounded
from ..page import Columns, Number, Page, most_notable, most_rows, number
from .accuracy import Facts, add_accuracy, add_degrees_of_freedom
from .field_book import add_loops, add_repeats, add_sets, add_setups, add_traverses, booked_heights
from .points import add_control, add_coordinates, add_precision
from .severities import Severities
from .sketch import add_sketch

_CHECKED = 0.005  # a smaller redundancy number is shown as 0.00


def adjustment_report(
    outcome: AdjustedSurvey, blamed: Severities, relative: RelativePrecision, factor: float, monitor: Monitor
) -> str:
    survey, result = outcome.survey, outcome.adjustment
    title = tr("Precision of a planned network") if result.planned else tr("Network adjustment")
    page = Page(title, outcome.verdict, monitor)
    add_coordinates(page, survey, result, blamed.points)
    add_sketch(page, result, blamed, factor)
    if not result.planned:
        add_control(page, survey, result, blamed.points)
        add_setups(page, survey, result)
        add_traverses(page, survey, result)
        add_loops(page, result, blamed.rows)
    if outcome.checks:
        add_repeats(page, result, outcome.checks)
    add_accuracy(page, survey, result)
    _scale_factors(page, result)
    add_precision(page, survey, result, blamed.points)
    _relative(page, survey, result, relative)
    if not result.planned:
        add_sets(page, survey, result)
    _observations(page, survey, result, blamed.rows)
    add_degrees_of_freedom(page, result)
    page.inputs(network_inputs(survey))
    return page.html()


def network_inputs(survey: Survey) -> Facts:
    obs, unit = survey.network.observations, survey.angle_unit
    facts: Facts = [(tr("Input"), ", ".join(survey.sources)), (tr("System"), survey.frame.describe())]
    if (obs.planar | obs.angular).any():
        facts.append((tr("Angle unit"), tr("degrees") if unit == AngleUnit.DEGREES else unit.label))
    blunders = tr("disable them, and compute without them") if survey.options.disable_blunders else tr("flag only")
    return [*facts, (tr("Blunders"), blunders), (tr("Reduction to the grid"), survey.reduction or tr("none"))]


def _observations(page: Page, survey: Survey, result: Adjustment, severity: Ints) -> None:
    figures, notation, ids = result.residuals, survey.notation, result.network.ids
    weight = -figures.redundancy if result.planned else np.abs(np.nan_to_num(figures.w))
    shown = most_notable(weight + 1e9 * (severity + figures.flagged))
    obs = result.network.observations.take(np.array(shown, dtype=np.int64))
    sense = survey.senses[shown]
    # The coordinates of weighted control follow the rows that have a notation.
    control = len(severity) - len(notation.written)
    small = np.append(notation.small, [0.001] * control)[shown]
    words = notation.small_words + ["mm"] * control
    cells = [notation.cells[k] if k < len(notation.cells) else np.nan for k in shown]
    units = notation.unit_words
    sigma, poles = figures.sigma[shown] / small, booked_heights(survey, result)[shown, 1]

    def to_its_sigma(values: Floats) -> list[Rounded]:
        return [rounded(value, own / FINER, 2) for value, own in zip(values.tolist(), sigma.tolist())]

    states = [~figures.enabled[shown], figures.flagged[shown], ~figures.used[shown]]
    columns: Columns = {
        tr("Line"): [Number(result.network.origin(k)[1] or "") for k in shown],
        tr("Station"): [ids[point] for point in obs.station],
        tr("Target"): [
            " / ".join(ids[point] for point in ends if point >= 0 and is_measured)
            for *ends, is_measured in zip(obs.backsight, obs.target, obs.measured)
        ],
        tr("Type"): [Kind(kind).label for kind in obs.kind],
        tr("Value"): [Rounded("" if cell is None or cell != cell else cell) for cell in cells],
        "": [units[k] or "" if isinstance(cell, float) and cell == cell else "" for k, cell in zip(shown, cells)],
        "th": [Number(f"{height:.3f}" if height == height else "") for height in poles],
        "σ": to_its_sigma(sigma),
        "v": to_its_sigma(figures.residual[shown] * sense / small),
        "∇": [number(value, 1) for value in (figures.mdb[shown] / small).tolist()],
        tr("Unit"): [words[k] for k in shown],
        "r": [number(value) for value in figures.redundancy[shown].tolist()],
        "w": [number(value, 1) for value in (figures.w[shown] * sense).tolist()],
        tr("Effect"): millimetres(figures.effect[shown]),
        tr("Remark"): np.select(states, [tr("disabled"), tr("flagged"), tr("unused")], "").tolist(),
    }
    page.section(tr("Observations"))
    page.columns(columns, severity[shown], len(severity))
    symbols = tr(
        "th is the target's height in m. σ is the standard error that weights an observation, and v is adjusted − "
        "observed. The redundancy number r runs from 0, unchecked, to 1. ∇ is the smallest detectable "
        "blunder, and the effect is how far it would move a point of the observation, in mm."
    )
    page.explain(f"{symbols} {_formulas(result)}")


def _formulas(result: Adjustment) -> str:
    """The textbook's, but only where a reader who checks the table by them would get its figures."""
    figures = result.residuals
    rows = figures.used & np.isfinite(figures.mdb) & (figures.redundancy > _CHECKED)
    sigma, root = figures.sigma[rows], np.sqrt(figures.redundancy[rows])
    if np.allclose(figures.mdb[rows], DETECTION * sigma / root, rtol=0.01, atol=0):
        w, by_formula = figures.w[rows], figures.residual[rows] / (sigma * root)
        if result.planned or np.allclose(w, by_formula, rtol=0.01, atol=0.01):
            return "∇ = 4.13σ/√r. " + tr("w = v/(σ√r) is Baarda's test.")
        if result.sigma0 and np.allclose(w, by_formula / result.sigma0, rtol=0.01, atol=0.01):
            return "∇ = 4.13σ/√r. " + tr("w = v/(σ₀σ√r) is Pope's test, as accuracies were not stated.")
    return tr(
        "w is the standardised residual. v and r hold the control fixed. w and ∇ also allow for the control's own "
        "error and for errors that readings share, such as centring, so they do not follow from σ, v and r."
    )


def _scale_factors(page: Page, result: Adjustment) -> None:
    scales = zip(result.network.scale_names, result.scale_ppm, result.scale_sigma_ppm)
    if rows := [(name, rounded(ppm, sigma, 1), rounded(sigma, sigma, 1)) for name, ppm, sigma in scales]:
        page.section(tr("Scale factors"))
        page.table([tr("Scale group"), "ppm", "σ [ppm]"], rows[: most_rows()], total=len(rows), sort_by=0)


def _relative(page: Page, survey: Survey, result: Adjustment, relative: RelativePrecision) -> None:
    if not (shown := most_notable(relative.across)):
        return
    ids, unit = [*result.network.ids, ""], survey.angle_unit
    ends = zip((tr("From"), tr("To"), tr("Reference from"), tr("Reference to")), relative.pairs[shown].T)
    columns: Columns = {
        **{name: [ids[point] for point in points] for name, points in ends},
        tr("Error along [mm]"): millimetres(relative.along[shown]),
        tr("Error across [mm]"): millimetres(relative.across[shown]),
        f"{tr('Error of the bearing')} [{unit.small_word}]": list(map(number, relative.bearing[shown] / unit.small)),
    }
    page.section(tr("Relative precision"))
    page.columns(columns, total=len(relative.pairs))
