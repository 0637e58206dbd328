"""Starts QGIS without a screen, and loads this checkout as the package `planquadrat`, whatever its folder's name."""

from __future__ import annotations

import atexit
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# In a venv, the system's pyproj looks for its data in the wrong prefix.
os.environ.setdefault("PROJ_DATA", str(Path(sys.base_prefix) / "share" / "proj"))


def load_package(root: Path = ROOT) -> None:
    spec = importlib.util.spec_from_file_location(
        "planquadrat", root / "__init__.py", submodule_search_locations=[str(root)]
    )
    if spec and spec.loader and "planquadrat" not in sys.modules:
        sys.modules["planquadrat"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


@cache
def start_processing() -> object:
    """The application. QGIS is never shut down: that crashes while a layer is referenced."""
    profile = tempfile.mkdtemp(prefix="planquadrat-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile)
    from qgis.core import QgsApplication
    from qgis.PyQt import sip

    application = QgsApplication([], True)
    sip.transferto(application, None)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    return application


@cache
def start_qgis() -> object:
    """The plugin, with its provider registered."""
    start_processing()
    load_package()
    plugin = sys.modules["planquadrat"].classFactory(None)
    plugin.initProcessing()
    return plugin
