"""The report of a planned chain."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...geodesy.arrays import SECOND, Floats, round_value
from ...geodesy.findings import Finding, Verdict, verdict_of
from ...geodesy.monitor import Monitor
from ...geodesy.network.classic.chain import Chain
from ...messages.language import tr
from ..page import Page, number, significant
from ..palette import BLUE, GREY, INK, ORANGE
from ..plot import PAGE_WIDTH, Plot


def chain_verdict(chain: Chain, findings: Iterable[Finding]) -> Verdict:
    text = tr(
        "The end of the chain is uncertain by {along:.1f} mm along and {across:.1f} mm across, and its bearing "
        "by {transfer:.2f}″.",
        along=chain.along.exact * 1000,
        across=chain.across.exact * 1000,
        transfer=chain.transfer.exact / SECOND,
    )
    return verdict_of(findings, text)


def chain_report(chain: Chain, verdict: Verdict, monitor: Monitor) -> str:
    errors = [
        (tr("Error along [mm]"), chain.along, 0.001),
        (tr("Error across [mm]"), chain.across, 0.001),
        (tr("Error of bearing transfer [″]"), chain.transfer, SECOND),
    ]
    page = Page(tr("Precision of a chain"), verdict, monitor)
    network = chain.network
    obs = chain.network.observations
    given = {
        tr("Figures"): f"{len(chain.edge) - 1} × {chain.shape.label}",
        tr("Side [m]"): f"{obs.value[0]:g}",
        tr("Sigma of a distance"): f"{obs.sigma[0] * 1000:g} mm",
    }
    page.inputs(given.items())
    sketch = Plot(network.xy, most_height=200, margin=24)
    sketch.lines(network.xy[obs.ends[:, :2]], BLUE, 0.8)
    sketch.lines([network.xy[chain.edge]], ORANGE, 3)
    caption = tr(
        "The errors are those of the orange edge: of its length, of its end off the line of its "
        "first side, and of its last side's bearing against the first."
    )
    page.figure([sketch], caption)
    page.section(tr("Schelling's formula"))
    terms = {
        "A1 = [aa], K = [ab], B0 = [af]": f"{chain.a1:.4g}, {chain.k:.4g}, {chain.b0:.4g}",
        tr("Convergence, K² ≤ A1²/4"): f"{chain.k**2:.4g} ≤ {chain.a1**2 / 4:.4g}",
        tr("Limit of B²/A for the length, B0²/(A1 + 2K)"): number(chain.limit, 6),
    }
    page.facts(terms.items())
    rows = [
        (name, *(significant(v / unit, 5) for v in (e.exact, e.by_terms, e.by_limit)), e.terms)
        for name, e, unit in errors
    ]
    page.table(["", tr("Exact"), tr("All terms"), tr("First terms and limit"), tr("Terms needed")], rows)
    page.explain(
        tr(
            "An error is σ·√(1/P), with 1/P = [ff] − Σ B²/A. The exact value comes from the adjustment's own "
            "equations. The terms needed bring 1/P within 5% when the limit stands for the rest."
        )
    )
    page.section(tr("Error against chain length"))
    counts, *growth = chain.growth.T
    charts = [_chart(name, counts, sizes / unit) for (name, _, unit), sizes in zip(errors, growth)]
    page.figure(charts, tr("The horizontal axis counts the figures."))
    return page.html()


def _chart(title: str, figures: Floats, errors: Floats) -> Plot:
    plot = Plot(np.array([(-0.14, -0.08), (1, 1.1)]), PAGE_WIDTH / 3 - 3, 240, 12)
    tops = []
    for axis, values in enumerate((figures, errors)):
        step = max(round_value((float(values.max()) or 1) / 2.5), 1 - axis)
        tops.append(step * max(math.ceil(values.max() / step), 1))
        for value in np.arange(0, tops[-1] * 1.001, step):
            rule = np.array([(value / tops[-1], 0), (value / tops[-1], 1)])[:, :: -1 if axis else 1]
            plot.lines([rule], GREY, 0.3)
            plot.label(rule[0], f"{value:g}", INK, *(((-5, 3), "end") if axis else ((0, 15), "middle")))
    curve = np.column_stack([figures, errors]) / tops
    plot.lines([curve], BLUE, 2)
    plot.marks(curve[-1:], "circle", BLUE)
    plot.label(np.array([0.45, 1.06]), title, INK, (0, 0), "middle")
    return plot
