"""Which observations and points the findings blame. Reports and maps take their red and orange from here."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Ints
from ...geodesy.findings import Finding
from ...geodesy.network import Adjustment


class Severities(NamedTuple):
    """The highest `Severity` for each."""

    rows: Ints
    points: Ints


def severities(result: Adjustment, findings: Iterable[Finding]) -> Severities:
    """A finding about observations names their ends too. It blames a point only if that is flagged itself."""
    number = {name: k for k, name in enumerate(result.network.ids)}
    rows, points = (np.zeros(count, dtype=np.int64) for count in (len(result.network.observations), len(number)))
    for finding in sorted(findings, key=lambda finding: finding.severity):
        named = [number[name] for name in finding.points if name in number]
        rows[list(finding.rows)] = finding.severity
        points[[point for point in named if result.flagged_points[point] or not finding.rows]] = finding.severity
    return Severities(rows, points)
