"""QGIS keeps a CRS in its cache after the thread that made it has ended, but without its definition."""

import threading

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThread

from planquadrat.layers.crs import crs_of, wkt_of
from planquadrat.workflows.crs import utm_zone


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
