"""QGIS keeps a CRS in its cache after the thread that made it has ended, but without its definition."""

import threading
import time

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext
from qgis.PyQt.QtCore import QThread

from planquadrat.layers.crs import ProjectConverter, crs_of, wkt_of
from planquadrat.workflows.crs import utm_zone, wkt_from_text
from planquadrat.workflows.projection import geographic_base


def test_a_crs_that_a_task_made_first_can_still_be_used(qgis):
    degrees, place = wkt_of(QgsCoordinateReferenceSystem("EPSG:4326")), np.array([[-100.0, -60.0]])
    made, is_made, is_shared = [], threading.Event(), threading.Event()

    class Task(QThread):
        def run(self):
            made.append(crs_of(utm_zone(degrees, place)))
            is_made.set()
            is_shared.wait(60)

    task = Task()
    task.start()
    assert is_made.wait(60)
    zone = utm_zone(degrees, place)
    is_shared.set()
    task.wait()
    assert "UTM zone 14S" in zone
    assert utm_zone(degrees, place) == wkt_of(made[0]) == zone


def test_a_conversion_that_a_task_made_first_still_converts(qgis):
    """QGIS would hand the coordinates back as they came."""
    grid = wkt_from_text("EPSG:31254")
    degrees, results = geographic_base(grid), []
    is_made, is_shared = threading.Event(), threading.Event()

    def convert():
        converter = ProjectConverter(QgsCoordinateTransformContext())
        results.append(converter.convert(np.array([[0.0, 230_000]]), grid, degrees)[0])

    class Task(QThread):
        def run(self):
            convert()
            is_made.set()
            is_shared.wait(60)

    first, second = Task(), Task()
    first.start()
    assert is_made.wait(60)
    convert()  # This keeps it in the cache.
    is_shared.set()
    first.wait()
    time.sleep(0.3)  # A thread's PROJ context goes only after `wait` has returned.
    second.start()
    second.wait()
    assert np.array(results) == pytest.approx(np.array([[10.333, 47.209]] * 3), abs=0.001)
