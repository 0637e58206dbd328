"""pyproj 3.7 kills QGIS if it is called on Qt's pooled threads."""

import json
import os
import subprocess
import sys

import pytest
from example_runs import INPUTS, NETWORK
from headless import ROOT
from qgis.core import QgsProcessingException

from planquadrat.workflows import projection

NEWER_PYPROJ = ROOT / ".venv" / "pyproj"  # scripts/setup.sh puts it there


def test_every_algorithm_runs_eight_times_in_the_background_with_a_crs():
    paths = [NEWER_PYPROJ, ROOT / "tests" / "support", ROOT / "scripts"]
    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "support" / "background_runs.py"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    outcome = json.loads(done.stdout.splitlines()[-1])
    assert outcome["pyproj"].startswith("3.7")
    assert outcome["runs"] == dict.fromkeys([*INPUTS, "reloaded"], [True] * 8)
    assert outcome["threads"] == [1, 0]


def test_a_missing_pyproj_is_named_and_only_needed_with_a_crs(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    projection.crs_facts.cache_clear()
    assert run("adjustnetwork", **NETWORK)["GLOBAL_TEST"] == 1
    with pytest.raises(QgsProcessingException, match="needs the Python package pyproj.*python3-pyproj"):
        run("adjustnetwork", **NETWORK, CRS="EPSG:31255")
