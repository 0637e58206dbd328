"""Which observations and points the findings blame. Reports and maps take their red and orange from here."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Ints
from ...geodesy.findings import Finding, Severity
from ...geodesy.network import Adjustment
from ...geodesy.network.fieldbook.book import Doubt


class Severities(NamedTuple):
    """The highest `Severity` for each."""

    rows: Ints
    points: Ints


def severities(result: Adjustment, findings: Iterable[Finding]) -> Severities:
    """A finding about observations names their innocent ends too.

    Of its points it blames the flagged ones and, if it is a doubt, the unchecked ones that hang on it.
    """
    number = {name: k for k, name in enumerate(result.network.ids)}
    rows, points = (np.zeros(count, dtype=np.int64) for count in (len(result.network.observations), len(number)))
    for finding in sorted(findings, key=lambda finding: finding.severity):
        named = np.array([number[name] for name in finding.points if name in number], dtype=np.int64)
        if finding.rows:
            is_doubt = finding.severity == Severity.WARNING or any(r.code == Doubt.ZERO.value for r in finding.remarks)
            hanging = result.unchecked[named] & is_doubt
            named = named[result.flagged_points[named] | hanging]
        rows[list(finding.rows)] = points[named] = finding.severity
    return Severities(rows, points)
