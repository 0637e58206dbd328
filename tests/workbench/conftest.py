import sys

import pytest
from qgis.core import QgsProject
from qgis.PyQt import sip
from workbench_user import User, choose, wait


@pytest.fixture
def project(qgis):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def user(project, monkeypatch):
    """At an empty workbench. An error in a slot fails the test."""
    from planquadrat.plugin.workbench.dock import Bench

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: errors.append(error))
    bench = Bench()
    bench.resize(1400, 700)
    bench.show()
    yield User(bench)
    wait()
    bench.shut_down()
    sip.delete(bench)
    if errors:
        raise errors[0]


@pytest.fixture
def example(project, user):
    """The example's layers. Its scan and survey are chosen."""
    from planquadrat.plugin.example import example_layers

    layers = example_layers()
    project.addMapLayers([layers["SHEET"], layers["SURVEY"]])
    choose(user.tools.scan, "Scan of the sheet")
    choose(user.tools.survey, "Survey points")
    return layers
