"""Our Qt code under real PyQt6, which QGIS 4 is built on. QGIS itself takes no part."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from headless import ROOT

QT6 = ROOT / ".venv" / "qt6"
pytestmark = pytest.mark.skipif(not QT6.is_dir(), reason="PyQt6 is not in .venv/qt6, where `make setup` puts it")


def probe(binding, task, path):
    folders = [ROOT / "scripts", *[QT6] * (binding == "PyQt6")]
    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "support" / "qt_probe.py", binding, task, path],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders)), "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return path


def test_qt6_paints_the_grid_as_qt5_does(tmp_path):
    old, new = (np.load(probe(binding, "paint", tmp_path / f"{binding}.npz")) for binding in ("PyQt5", "PyQt6"))
    assert [str(result["version"])[0] for result in (old, new)] == ["5", "6"]
    inked = (new["painted"].astype(int) - new["page"])[..., 0] < -100
    assert inked[400, [230, 720, 1230]].all() and inked.mean() < 0.01, "the lines, and little else"
    assert inked[:45].sum() > 200, "the labels above the ticks"
    assert np.abs(new["painted"].astype(int) - old["painted"]).max() <= 2


def test_every_qt_name_in_the_source_exists_in_qt6(tmp_path):
    old, new = (json.loads(probe(binding, "names", tmp_path / binding).read_text()) for binding in ("PyQt5", "PyQt6"))
    only_before_3_38 = ["Double", "Int", "String"]
    assert new["missing"] == [f"layers/compat.py: QVariant.{name}" for name in only_before_3_38]
    # The class of an instance is unknown, so its methods are matched by name.
    # QVariant has lost `type`, but we call that only on Processing's parameters.
    assert "constBits" in new["methods"]
    assert set(old["methods"]) - set(new["methods"]) <= {"type"}
