"""A program: runs every algorithm eight times as a background task with a CRS, as pressing Run does."""

import json
import os
import sys
import tempfile
import threading
from pathlib import Path

from headless import start_qgis

plugin = start_qgis()

from example_runs import INPUTS  # noqa: E402
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext  # noqa: E402
from qgis.PyQt.QtCore import QEventLoop  # noqa: E402
from running import Log  # noqa: E402

from planquadrat.workflows import projection  # noqa: E402


def run_as_task(name, folder):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"planquadrat:{name}")
    first = algorithm.destinationParameterDefinitions()[0]
    values = {key: str(value) for key, value in INPUTS[name].items()}
    values |= {"CRS": "EPSG:31255", "REDUCE": True, first.name(): str(folder / f"o.{first.defaultFileExtension()}")}
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    # With its cache filled, a run would not reach pyproj at all.
    projection.crs_facts.cache_clear()
    task = QgsProcessingAlgRunnerTask(algorithm, values, context, log)
    task.executed.connect(lambda succeeded, _: (outcome.append(succeeded), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome == [True] or log.notes[-1]


def our_threads():
    return sum(thread.name.startswith(projection.THREAD_NAME) for thread in threading.enumerate())


with tempfile.TemporaryDirectory() as scratch:
    runs = {name: [run_as_task(name, Path(scratch)) for _ in range(8)] for name in INPUTS}
    threads = [our_threads()]
    plugin.unload()
    threads.append(our_threads())
    plugin.initProcessing()
    runs["reloaded"] = [run_as_task("adjustnetwork", Path(scratch)) for _ in range(8)]
print(json.dumps({"pyproj": sys.modules["pyproj"].__version__, "runs": runs, "threads": threads}), flush=True)
os._exit(0)
