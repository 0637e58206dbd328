"""The parameters and outputs that the network algorithms share."""

from __future__ import annotations

from ..geodesy.choices import AngleUnit, Weighting
from ..messages.language import tr
from . import parameters as p
from .base import Declaration

EXAMPLES = (
    ["id,east,north,role", "A,1000.00,5000.00,fixed", "N1,,,new"],
    ["station,target,type,value", "A,N1,direction,71.4320", "A,N1,distance,182.406"],
)


def network_tables(may_be_free: bool = False, with_heights: bool = False) -> list[p.Parameter]:
    free = " " + tr("If empty, the network is free, in a local frame.") if may_be_free else ""
    return [
        p.table(
            "POINTS",
            tr("Points"),
            tr(
                "id, position, height and role: fixed, new, weighted (with sigma_mm) or datum. A layer, CSV file, "
                "spreadsheet or instrument file."
            )
            + free,
            optional=may_be_free,
        ),
        p.table(
            "OBSERVATIONS",
            tr("Observations, or an instrument file"),
            tr(
                "station, target, type and value; optionally sigma, set, backsight, scale and enabled. Pick an "
                "instrument file with the button '…'."
            ),
            optional=with_heights,
        ),
    ]


def accuracies() -> list[p.Parameter]:
    return [
        p.choice(
            "ANGLE_UNIT",
            tr("Angle unit"),
            tr("Automatic takes a plain number only where the header or the misclosures prove its unit."),
            [unit.label for unit in AngleUnit],
        ),
        p.number(
            "DIRECTION_SIGMA",
            tr("Sigma of a direction [mgon with gon, else ″]"),
            tr("For rows without a sigma. If empty, 1 mgon or 3″ is assumed."),
        ),
        p.number(
            "DISTANCE_SIGMA", tr("Sigma of a distance [mm]"), tr("For rows without a sigma. If empty, 3 mm is assumed.")
        ),
    ]


def requirements(planned: bool = False) -> list[p.Parameter]:
    control = p.number(
        "CONTROL_SIGMA",
        tr("Sigma of the control [mm]"),
        tr("For each coordinate of fixed points without a sigma of their own. They still keep their coordinates."),
    )
    tolerance = p.number(
        "POSITION_TOLERANCE",
        tr("Tolerance of a position [mm]"),
        tr("The 95% radius that each new point must keep. If empty, a mistake that moves a point 20 mm is bad."),
    )
    accuracy = p.choice(
        "ACCURACY",
        tr("Centring and control that are not stated"),
        tr("A hand-held pole and the errors of the control are estimated where the misclosures demand it."),
        [tr("estimate them"), tr("take them as free of error")],
    )
    return p.advanced(control, tolerance) if planned else p.advanced(control, tolerance, accuracy)


def refinements() -> list[p.Parameter]:
    return p.advanced(
        p.axes(),
        p.default_crs(),
        p.choice(
            "WEIGHTING",
            tr("Weighting"),
            tr(
                "Engel weights a direction by the square of its length. His computation as printed is for "
                "checking old records."
            ),
            [weighting.label for weighting in Weighting],
        ),
        p.number("DISTANCE_PPM", tr("Sigma of a distance, growing part [ppm]"), tr("Added to the sigma in mm."), 0),
        p.number("CENTRING", tr("Centring error [mm]"), tr("At each end of a line, for rows without a sigma."), 0),
        p.choice(
            "PRECISION",
            tr("Precision is scaled"),
            tr("Without redundancy it is always a priori."),
            [tr("by the a-posteriori σ₀"), tr("a priori")],
        ),
        p.switch(
            "REDUCE",
            tr("Reduce from the ground to the grid"),
            tr("For distances and directions as measured. Needs a projected CRS."),
        ),
        p.number(
            "HEIGHT",
            tr("Ellipsoidal height of the survey [m]"),
            tr("For the reduction, if the points have no heights. An error of 6 m makes 1 ppm."),
            0,
            -1000,
        ),
        p.choice(
            "DISTANCE_UNIT",
            tr("Distance unit"),
            tr("Automatic takes the header's unit, else metres. With a CRS in feet, the misclosures decide."),
            [tr("automatic"), tr("metre"), tr("foot")],
        ),
        p.encoding(),
        p.number(
            "REFRACTION",
            tr("Coefficient of refraction"),
            tr("For zenith angles. The curvature of the earth always applies."),
            0.13,
            -10,
        ),
    )


def heights() -> list[p.Parameter]:
    vectors = tr("station, target, geocentric dx, dy and dz, and sigma_mm or a covariance. They need a projected CRS.")
    return p.advanced(
        p.table("VECTORS", tr("GNSS baselines"), vectors, optional=True),
        p.number(
            "ZENITH_SIGMA",
            tr("Sigma of a zenith angle [mgon with gon, else ″]"),
            tr("For rows without a sigma. If empty, that of a direction."),
        ),
        p.number(
            "HEIGHT_SIGMA",
            tr("Sigma of an instrument or target height [mm]"),
            tr("All readings that use one height share its error. Zenith angles with a sigma of their own include it."),
            1,
        ),
        p.number(
            "LEVELLING_SIGMA",
            tr("Sigma of 1 km of levelling [mm]"),
            tr("It grows with the root of the length. If empty, 1 mm is assumed."),
        ),
        p.switch(
            "ESTIMATE_CONSTANT",
            tr("Estimate an additive constant"),
            tr("One for all distances, as of a prism. It needs distances between control points, or in one line."),
        ),
        p.switch(
            "PLANE_ONLY",
            tr("Adjust positions only"),
            tr("Zenith angles then only reduce the slope distances, and height differences are left out."),
        ),
    )


def height_overrides() -> list[p.Parameter]:
    keys = ["instrument_height", "target_height", "height_difference", "length", "along", "offset", "sigma_zenith"]
    return p.advanced(
        *p.columns("POINTS", tr("Points"), ["height", "role_z"], "POINT_"),
        *p.columns("OBSERVATIONS", tr("Observations"), keys),
        *p.columns("VECTORS", tr("GNSS baselines"), ["station", "target", "dx", "dy", "dz", "sigma"], "VECTORS_"),
    )


def height_outputs() -> list[Declaration]:
    return [
        p.sink(
            "BASELINES",
            tr("Baselines"),
            tr("A line for each GNSS baseline, with its residuals. Valid as the baselines of another run."),
            p.LINES,
        ),
        *p.numbers(CONSTANT=tr("Additive constant [mm]")),
    ]


def column_overrides() -> list[p.Parameter]:
    observation_keys = [
        "station",
        "target",
        "type",
        "value",
        "sigma",
        "set",
        "backsight",
        "scale",
        "enabled",
        "direction",
        "distance",
        "bearing",
        "angle",
        "setup",
        "face",
        "zenith",
        "sigma_direction",
        "sigma_distance",
        "slope",
    ]
    return p.advanced(
        *p.columns("POINTS", tr("Points"), ["id", "x", "y", "role"]),
        *p.columns("POINTS", tr("Points"), ["sigma"], "POINT_"),
        *p.columns("OBSERVATIONS", tr("Observations"), observation_keys),
    )


def adjustment_outputs(planned: bool = False) -> list[Declaration]:
    pairs_tip = tr("A table with from and to, and optionally a reference side ref_from, ref_to.")
    return [
        *p.advanced(p.table("PAIRS", tr("Pairs for relative precision"), pairs_tip, optional=True), p.enlarge()),
        *p.advanced(*p.columns("PAIRS", tr("Pairs"), ["station", "target", "ref_from", "ref_to"], "PAIRS_")),
        p.sink(
            "ADJUSTED",
            tr("Planned points") if planned else tr("Adjusted points"),
            tr("All points with their precision. Valid as the points of another run."),
            p.POINTS,
            first=True,
        ),
        p.sink(
            "RESIDUALS",
            tr("Planned observations") if planned else tr("Residuals"),
            tr("A line for each observation. Set 'enabled' to 0, and run again with it."),
            p.LINES,
        ),
        p.sink(
            "SHIFTS", tr("Shifts"), tr("Vectors from the given to the adjusted positions."), p.LINES, wanted=not planned
        ),
        p.sink("ELLIPSES", tr("Ellipses"), tr("95% confidence ellipses, enlarged to be visible."), p.POLYGONS),
        p.sink("SCALES", tr("Scale factors"), tr("The unknown scales of groups of distances."), p.TABLE, wanted=False),
        p.sink(
            "RELATIVE", tr("Relative precision"), tr("The errors along and across each pair."), p.LINES, wanted=False
        ),
        p.report(),
        p.output_file(
            "GAMA",
            tr("Input for gama-local"),
            tr("The network as it was adjusted, for an independent check."),
            "GNU Gama (*.gkf *.xml)",
            wanted=False,
        ),
        *p.numbers(
            DOF=tr("Degrees of freedom"),
            SIGMA0=tr("σ₀, a posteriori ÷ a priori"),
            GLOBAL_TEST=tr("Global test (1 passed, 0 failed)"),
            FLAGGED=tr("Flagged observations"),
        ),
    ]
