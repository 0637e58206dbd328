"""The mathematics of a block of sheets."""

from dataclasses import replace

import numpy as np
import pytest
from block_simulation import PIXELS_PER_METRE, SHEET, district
from blocks import block_of, computed, dense_adjustment, fitted, largest_error, marks_where
from scipy import stats

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.sheet import FitOptions, Gaps, Model
from planquadrat.geodesy.sheet.block import fit_sheets
from planquadrat.geodesy.sheet.block.seams import seams_of

ENDS = ("A1", "A2", "C1", "C2")


def scaled(made, factor, sheets=None):
    for sheet in sheets or made.papers:
        made.papers[sheet].matrix *= np.reshape(factor, (-1, 1))
    made.marks = {key: xy * factor if not sheets or key[0] in sheets else xy for key, xy in made.marks.items()}
    return made


def only(made, keep):
    made.marks = {key: xy for key, xy in made.marks.items() if keep(*key)}
    return made


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("model", [Model.SIMILARITY, Model.RIGID, Model.AXIS_SCALES, Model.AFFINE])
def test_a_dense_solver_agrees(model, weighted):
    made = district((3, 2), ENDS, ties=3, shrinkage=0.0002)
    made = scaled(made, 1 / PIXELS_PER_METRE) if model == Model.RIGID else made
    made.truth["lone"] = made.papers["B1"].corner + (500, 700)
    made.marks["B1", "lone"] = made.papers["B1"].scanned(made.truth["lone"]) / (1 if model != Model.RIGID else 1.001)
    sigma = np.random.default_rng(2).uniform(0.5, 2, len(made.marks)) if weighted else np.ones(len(made.marks))
    block = block_of(made, sheet_sigma=sigma if weighted else None)
    fit, dense = fit_sheets(block, FitOptions(model)), dense_adjustment(made, block, model, sigma**-2)
    assert fit.dof == dense["dof"]
    assert fit.sigma0**2 * np.mean(sigma[:-1] ** -2) == pytest.approx(dense["variance"], rel=1e-7)
    assert fit.ground[~block.is_control] == pytest.approx(dense["ground"], abs=2e-4, rel=0)
    assert fit.covariance[~block.is_control] == pytest.approx(dense["covariance"], rel=1e-4, abs=1e-5)
    for name in ("gaps", "redundancy", "w"):
        assert getattr(fit, name)[:-1] == pytest.approx(dense[name][:-1], abs=2e-4), name
    assert 2 * np.nansum(fit.redundancy) == pytest.approx(fit.dof)


@pytest.mark.parametrize("model", [m for m in Model if m != Model.RIGID])
def test_exact_points_come_back_and_nothing_is_flagged(model):
    made = district((3, 2), ENDS, noise=0)
    fit, warnings = fitted(made, model)
    assert largest_error(fit, made) < 1e-5 and not warnings


@pytest.mark.parametrize("shape", [(30, 1), (8, 8)])
def test_a_large_block_hangs_on_one_sheet(shape):
    made = district(shape, ["A1"])
    fit, _ = fitted(made)
    errors = np.hypot(*(fit.ground - [made.truth[name] for name in fit.block.ids]).T)
    assert len(fit.sheets) == len(made.papers) and np.nanmax(errors / fit.point_errors) < 3.5


@pytest.mark.parametrize("mirrored", [["B1"], ["A1", "B2"], ["A1", "A2", "B1", "B2", "C1", "C2"]])
@pytest.mark.parametrize("control", [1, 4])
def test_sheets_with_y_down(mirrored, control):
    upright = fitted(district((3, 2), ENDS, control=control))[0]
    fit, warnings = fitted(scaled(district((3, 2), ENDS, control=control), (1, -1), mirrored))
    assert fit.ground == pytest.approx(upright.ground, abs=1e-3, rel=0)
    assert f"fitted as such: {', '.join(mirrored)}." in warnings


def test_a_mirrored_sheet_on_one_edge_is_not_folded_onto_its_neighbour():
    made = district((2, 1), ["A1"])
    for sheet in ("A1", "B1"):
        made.truth[sheet] = made.papers[sheet].corner + SHEET / 2
        made.marks[sheet, sheet] = made.papers[sheet].scanned(made.truth[sheet])
    assert largest_error(fitted(made)[0], made) < 2
    assert largest_error(fitted(scaled(made, (1, -1), ["B1"]))[0], made) < 2


def test_two_control_points_cannot_show_a_mirror_image():
    made = district((2, 2), ["A1", "B2"], control=1)
    fit, warnings = fitted(made)
    assert largest_error(fit, made) < 2 and "mirror image could not be recognised" in warnings


@pytest.mark.parametrize("seen_inside", [False, True])
def test_a_sheet_whose_handedness_nothing_shows_is_named(seen_inside):
    """Its two ties fit both ways. A point inside it shows that it would lie on its neighbour."""
    made = district((2, 1), ["A1"], ties=0)
    made.marks |= (
        {("B1", "inside"): made.papers["B1"].scanned(made.papers["B1"].corner + SHEET / 2)} if seen_inside else {}
    )
    assert ("could not be recognised: B1." in fitted(made)[1]) != seen_inside
    assert "could not be recognised: B1." in fitted(scaled(made, (1, -1), ["B1"]))[1]


def test_a_sheet_in_millimetres_counts_as_the_others():
    in_pixels = fitted(district((3, 2), ENDS))[0]
    fit, warnings = fitted(scaled(district((3, 2), ENDS), 25.4 / 300, ["B1", "C2"]))
    assert fit.ground == pytest.approx(in_pixels.ground, abs=0.01, rel=0)
    assert fit.sigma0 == pytest.approx(in_pixels.sigma0, rel=0.01) and "another unit than the rest: B1, C2" in warnings


@pytest.mark.parametrize("size", [15, 300, 5000])
@pytest.mark.parametrize("model", [Model.SIMILARITY, Model.AFFINE])
def test_false_marks_are_found_whatever_their_size(size, model):
    made, planted = district((4, 3), ["A1", "A3", "B2", "C3", "D1", "D3"]), [("B1", "cC2"), ("D3", "KD3-2")]
    for key in [*planted, ("B3", "wB3-2")]:
        made.marks[key] += (0.8 * size, 0.6 * size)
    fit, warnings = fitted(made, model, disable_blunders=True)
    pair = {("A3", "wB3-2"), ("B3", "wB3-2")}
    assert marks_where(made, fit.flagged) == marks_where(made, ~fit.used) == {*planted, *pair}
    assert marks_where(made, fit.undecided) == pair and "wB3-2 (A3 / B3)" in warnings
    assert np.ptp(fit.w[fit.undecided]) == 0 and fit.w[fit.flagged].min() > 5
    kept = fitted(made, model)[0]
    assert (kept.flagged == fit.flagged).all() and kept.used.all() != kept.options.disable_blunders
    without = fitted(only(made, lambda *key: key not in {*planted, *pair}), model)[0]
    assert (fit.dof, fit.sigma0) == (without.dof, pytest.approx(without.sigma0))


def test_swapped_ids_and_a_false_survey_point():
    made = district((3, 2), ENDS)
    first, second = ("B1", "wB1-1"), ("B1", "wC1-4")
    made.marks[first], made.marks[second] = made.marks[second], made.marks[first]
    made.control["cB2"] = made.truth["cB2"] + (9, 0)
    fit, warnings = fitted(made, disable_blunders=True)
    assert {name for _, name in marks_where(made, fit.flagged)} == {"wB1-1", "wC1-4", "cB2"}
    assert "check them in the survey: cB2." in warnings


@pytest.mark.parametrize("disable", [False, True])
@pytest.mark.parametrize(
    ("shape", "controlled", "control", "model"),
    [((3, 2), ENDS, 4, Model.SIMILARITY), ((3, 2), ENDS, 2, Model.AFFINE), ((4, 3), None, 1, Model.SIMILARITY)],
)
@pytest.mark.parametrize(
    "slip",
    [lambda xy: xy[::-1], lambda xy: 0 * xy, lambda xy: xy + (0, 1e5), lambda xy: xy + (33e6, 0)],
    ids=["swapped", "zero", "digit", "zone in front"],
)
def test_a_control_point_that_lies_far_away_is_the_only_one_flagged(slip, shape, controlled, control, model, disable):
    made = district(shape, controlled, control=control)
    made.control["KA1-1"] = slip(made.control["KA1-1"])
    fit, warnings = fitted(made, model, disable_blunders=disable)
    assert marks_where(made, fit.flagged) == {("A1", "KA1-1")} and "Nothing checks" not in warnings
    if disable:
        without = fitted(only(made, lambda _, name: name != "KA1-1"), model)[0]
        assert (fit.dof, fit.sigma0) == (without.dof, pytest.approx(without.sigma0))


def test_one_of_three_control_points_is_named_with_its_rivals():
    made = district((3, 2), ["A1", "C1", "C2"], control=1)
    made.control["KC1-1"] = made.control["KC1-1"] + (30, 0)
    fit, warnings = fitted(made, disable_blunders=True)
    assert fit.flagged.sum() == 1 and len(fit.sheets) == 6 and "one of these may be false" in warnings
    assert all(name in warnings for name in made.control)


def test_sound_blocks_are_seldom_flagged():
    assert sum(fitted(district((3, 2), ENDS, seed=seed))[0].flagged.any() for seed in range(60)) <= 6


@pytest.mark.parametrize("seed", range(12))
def test_the_affine_model_is_justified_as_by_a_second_adjustment(seed):
    made = district((3, 2), ENDS, shrinkage=0.00025, seed=seed)
    simple, affine = (fitted(made, model)[0] for model in (Model.SIMILARITY, Model.AFFINE))
    ratio = (simple.sum_vv - affine.sum_vv) / (simple.dof - affine.dof) / affine.sigma0**2
    assert simple.affine_is_better == (stats.f.sf(ratio, simple.dof - affine.dof, affine.dof) < 0.01)


def test_a_tolerance_takes_the_place_of_the_test():
    made = district((3, 2), ENDS)
    made.marks["A1", "KA1-1"] += (20, 0)
    assert not fitted(made, tolerance=8.0)[0].flagged.any()
    assert marks_where(made, fitted(made, tolerance=2.0)[0].flagged) == {("A1", "KA1-1")}


@pytest.mark.parametrize(
    ("kept", "cause"), [((), "hang on nothing"), (("wC1-2",), "hang on too little for the model 'similarity'")]
)
def test_a_loose_group_is_named_and_the_rest_is_computed(kept, cause):
    def joins(name):
        return name.startswith(("wC", "cC")) and name not in kept

    made = only(district((4, 2), ["A1"]), lambda sheet, name: sheet < "C" or not joins(name))
    fit, warnings = fitted(made)
    assert f"{cause}, and were not computed: C1, C2, D1, D2." in warnings
    alone = fitted(only(made, lambda sheet, _: sheet < "C"))[0]
    assert (fit.dof, fit.sigma0) == (alone.dof, pytest.approx(alone.sigma0))


@pytest.mark.parametrize("noise", [0, 1, 4])
@pytest.mark.parametrize("model", [Model.AXIS_SCALES, Model.AFFINE])
def test_a_straight_edge_does_not_hold_an_affine_group(model, noise):
    made = district((3, 2), ["A1", "A2"], noise=noise)
    fit, warnings = fitted(made, model)
    assert computed(fit) == {"A1", "A2"} and "B1, B2, C1, C2. Collinear" in warnings
    assert len(fitted(made)[0].sheets) == 6


def test_sheets_that_only_hold_together():
    """Each has one control point, and they share two ties."""
    made = district((2, 1), control=1, ties=0)
    fit, warnings = fitted(made)
    assert (len(fit.sheets), fit.dof) == (2, 0) and largest_error(fit, made) < 5 and "just enough" in warnings


def test_without_a_hold_the_run_is_refused():
    with pytest.raises(InputError, match=r"No sheet can be computed.*too little.*A1, A2, B1, B2"):
        fitted(district((2, 2), ["A1"], control=1))


@pytest.mark.parametrize("count", [3, 5, 20])
def test_points_numbered_anew_on_each_sheet_are_no_ties(count):
    made, random = district((3, 2), ENDS), np.random.default_rng(3)
    made.marks |= {(s, str(k)): random.uniform(0, 6000, 2) * (1, -1) for s in made.papers for k in range(count)}
    try:
        fit, message = fitted(made, disable_blunders=True)
        assert largest_error(fit, made) < 2
    except InputError as error:
        message = str(error)
    assert "numbered on its own" in message


@pytest.mark.parametrize("count", [1, 2, 3])
def test_ids_that_two_distant_sheets_share_by_accident(count):
    made, random = district((40, 1)), np.random.default_rng(1)
    chance = {(s, str(k)): random.uniform(500, 6000, 2) * (1, -1) for s in ("A1", "NN1") for k in range(count)}
    made.marks |= chance
    fit = fitted(made, disable_blunders=True)[0]
    assert marks_where(made, fit.flagged) == set(chance) and largest_error(fit, made) < 2


@pytest.mark.parametrize("size", [20, 600])
@pytest.mark.parametrize("control", [1, 2])
def test_false_control_among_sheets_that_are_tied_only_at_their_corners(control, size):
    made = district((4, 3), ties=0, control=control, seed=2)
    made.control["KA1-1"] = made.control["KA1-1"] + (size, 0)
    assert marks_where(made, fitted(made)[0].flagged) == {("A1", "KA1-1")}


def test_a_disabled_mark_does_not_count():
    made = district((3, 2), ENDS)
    made.marks["B1", "cB2"] += (100, 0)
    enabled = np.array([key != ("B1", "cB2") for key in made.marks])
    fit = fit_sheets(replace(block_of(made), enabled=enabled))
    assert not fit.flagged.any() and fit.gaps[~enabled][0] == pytest.approx((100, 0), abs=4)


@pytest.mark.parametrize(("gaps", "most"), [(Gaps.INVERSE_DISTANCE, 0.05), (Gaps.MULTIQUADRIC, 0.02)])
def test_spread_gaps_close_the_seams(gaps, most):
    made = district((3, 2), ENDS, warp=4)
    fit = fitted(made, gaps=gaps)[0]
    sheets = {fit.block.sheets[k]: sheet.transformation for k, sheet in fit.sheets.items()}
    for (sheet, name), xy in made.marks.items():
        assert sheets[sheet].inverse(xy[None])[0] == pytest.approx(fit.ground[fit.block.ids.index(name)], abs=1e-6)
    edge, steps = ["cB1", *(f"wB1-{k}" for k in range(1, 5)), "cB2"], np.linspace(0, 5, 200)
    left, right = (
        sheets[s].inverse(np.column_stack([np.interp(steps, range(6), v) for v in np.transpose(marks)]))
        for s, marks in ((s, [made.marks[s, name] for name in edge]) for s in ("A1", "B1"))
    )
    assert np.abs(left - right).max() < most  # metres; a pixel is 0.24


def test_the_misfit_of_an_edge_before_and_after():
    made = district((2, 1), noise=0)
    made.control |= {name: xy + (3, 4) for name, xy in made.control.items() if "B1" in name}
    fit = fitted(made)[0]
    seams, (left, right) = seams_of(fit), (sheet.linear for sheet in fit.sheets.values())
    ties = [name for name in fit.block.ids if name not in made.control]
    misses = [left.inverse(made.marks["A1", name]) - right.inverse(made.marks["B1", name]) for name in ties]
    assert (seams.shared.tolist(), seams.before[0]) == ([6], pytest.approx(5))
    assert seams.after[0] == pytest.approx(np.sqrt(2 * np.mean(np.square(misses)))) and seams.after[0] < 2


def test_sigmas_of_the_survey_alone_do_not_weigh_a_block_with_ties():
    block = block_of(district((3, 2), ENDS))
    fit = fit_sheets(replace(block, survey_sigma=np.linspace(0.01, 0.1, len(block.ids))))
    assert [finding.code for finding in fit.findings] == ["survey-sigmas-unused"] and (fit.weight == 1).all()
