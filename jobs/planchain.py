"""Schelling's chain of measured distances."""

from __future__ import annotations

from ..geodesy.arrays import SECOND
from ..geodesy.choices import Shape
from ..geodesy.network.classic.chain import plan_chain
from ..layers.network.figures import chain_points, chain_sides
from ..reports.network.chain import chain_report, chain_verdict
from .run import Run


def compute(run: Run) -> dict[str, object]:
    chain = plan_chain(
        Shape(run.choice("SHAPE")),
        round(run.number("COUNT")),
        run.number("SIDE"),
        run.number("DISTANCE_SIGMA") / 1000,
        run,
    )
    run.conclude(verdict := chain_verdict(chain, run.findings))
    run.write_text("REPORT", lambda: chain_report(chain, verdict, run))
    run.write_layers(0.8, OBSERVATIONS=lambda: chain_sides(chain.network), POINTS=lambda: chain_points(chain.network))
    return {
        "ALONG_MM": chain.along.exact * 1000,
        "ACROSS_MM": chain.across.exact * 1000,
        "TRANSFER_SECONDS": chain.transfer.exact / SECOND,
        "LIMIT": chain.limit,
    }
