"""`make bench`: times whole algorithms from file to file, each in a fresh process. Arguments pick jobs by name."""

from __future__ import annotations

import compileall
import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import bench_networks as networks
import bench_sheets as sheets
import numpy as np
from headless import ROOT, start_qgis

sys.path.append(str(ROOT / "tests" / "support"))
from working_days import working_day

Parameters = dict[str, Any]
Maker = Callable[[Path, np.random.Generator], Parameters]
# On a busy machine only the CPU's time can be compared. It needs OPENBLAS_NUM_THREADS=1.
clock = time.process_time if os.environ.get("BENCH_CLOCK") == "cpu" else time.perf_counter
RAILWAY = ROOT.parent / "shared" / "cases" / "public" / "gama-railway-survey" / "network.gkf"
LAYERS = {
    "adjustnetwork": ["ADJUSTED", "RESIDUALS", "ELLIPSES"],
    "adjustgama": ["ADJUSTED", "RESIDUALS", "ELLIPSES"],
    "importfieldbook": ["OBSERVATIONS", "POINTS"],
    "fitsurvey": ["FITTED", "RESIDUALS"],
    "transformlayer": ["OUTPUT"],
    "matchpoints": ["PAIRS"],
    "georeferencesheet": [],
    "placesheet": ["PAIRS", "CONTROL"],
}


def network(shape: Callable[..., networks.Shape], count: int, variant: str = "") -> tuple[str, Maker]:
    return "adjustnetwork", lambda folder, random: networks.write_network(folder, shape(count, random), random, variant)


def in_space(count: int, variant: str = "") -> tuple[str, Maker]:
    def make(folder: Path, random: np.random.Generator) -> Parameters:
        return networks.write_spatial_network(folder, networks.lattice(count, random), random, variant)

    return "adjustnetwork", make


def ordinary_day(folder: Path, seed: int) -> Parameters:
    observations, control = working_day(seed).write(folder)
    return {"OBSERVATIONS": str(observations), "POINTS": str(control)}


JOBS: dict[str, tuple[str, Maker]] = {
    "working-day": ("adjustnetwork", lambda folder, _: ordinary_day(folder, 1)),
    "lattice-1k": network(networks.lattice, 1_000),
    "lattice-10k": network(networks.lattice, 10_000),
    "lattice-100k": network(networks.lattice, 100_000),
    "no-approximations-10k": network(networks.lattice, 10_000, "blank"),
    "free-10k": network(networks.lattice, 10_000, "free"),
    "20-blunders-10k": network(networks.lattice, 10_000, "blunders"),
    "space-10k": in_space(10_000),
    "space-no-approximations-10k": in_space(10_000, "blank"),
    "space-20-target-heights-10k": in_space(10_000, "poles"),
    "levelling-10k": ("adjustnetwork", lambda folder, random: networks.levelling(folder, 10_000, random)),
    "gross-blunder-50": network(networks.day, 50, "gross"),
    "corridor-5k": network(networks.corridor, 5_000),
    "polar-20k": network(networks.polar, 20_000),
    "spire-10k": network(networks.spire, 10_000),
    **({"gama-railway": ("adjustgama", lambda *_: {"INPUT": str(RAILWAY)})} if RAILWAY.exists() else {}),
    "import-100k": ("importfieldbook", lambda folder, random: networks.instrument_file(folder, 100_000, random)),
    "fit-10k": ("fitsurvey", lambda folder, random: sheets.identical_points(folder, 10_000, random)),
    "parcels-100k": ("transformlayer", lambda folder, random: sheets.parcels(folder, 100_000, random)),
    "match-70-300": ("matchpoints", lambda folder, random: sheets.marks(folder, 70, 300, random)),
    "match-300-5000": ("matchpoints", lambda folder, random: sheets.marks(folder, 300, 5000, random)),
    "scan-linear": ("georeferencesheet", lambda folder, random: sheets.scan(folder, 0, random)),
    "scan-warped": ("georeferencesheet", lambda folder, random: sheets.scan(folder, 3, random)),
    "place-on-lines": ("placesheet", lambda folder, _: sheets.drawn_scan(folder, with_marks=False)),
    "place-on-marks": ("placesheet", lambda folder, _: sheets.drawn_scan(folder, with_marks=True)),
}


def in_fresh_process(function: Callable[..., Parameters], *arguments: object) -> Parameters:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def timed_run(algorithm: str, parameters: Parameters) -> Parameters:
    """The phases are read off the progress bar. The longest silence is how long Cancel could take."""
    start_qgis()
    import processing
    from qgis.core import QgsProcessingFeedback

    from planquadrat.jobs.run import Run

    feedback, marks, checks, check = QgsProcessingFeedback(), [], [], Run.check
    feedback.progressChanged.connect(lambda percent: marks.append((percent, clock())))

    def timed_check(run: Run) -> None:
        checks.append(clock())
        check(run)

    Run.check = timed_check  # type: ignore[assignment]
    start = clock()
    results = processing.run(f"planquadrat:{algorithm}", parameters, feedback=feedback)
    end = clock()
    Run.check = check  # type: ignore[method-assign]
    read, solved = (next((t for percent, t in marks if percent >= mark - 1e-6), end) for mark in (20, 60))
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    phases = f"{read - start:.1f} + {solved - read:.1f} + {end - solved:.1f}" if algorithm == "adjustnetwork" else ""
    remark = ", ".join(f"{key} {results[key]:.3g}" for key in ("SIGMA0", "FLAGGED") if results.get(key) is not None)
    return {
        "seconds": end - start,
        "phases": phases,
        "peak": peak,
        "silence": np.diff([start, *checks, end]).max(),
        "remark": remark,
    }


def bare_io(inputs: list[str], outputs: list[str]) -> Parameters:
    """Reads the inputs and writes features like those of the outputs, through PyQGIS, computing nothing."""
    start_qgis()
    from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext, QgsProcessingUtils, QgsVectorLayer

    start, rows = clock(), 0
    for layer in map(QgsVectorLayer, inputs):
        spatial = layer.isSpatial()
        rows = len([(f.attributes(), f.geometry() if spatial else None) for f in layer.getFeatures()])
    seconds, context = clock() - start, QgsProcessingContext()
    for layer in map(QgsVectorLayer, outputs):
        fields, sample = layer.fields(), [f for f, _ in zip(layer.getFeatures(), range(1000))]
        fields.remove(0)
        records = [([cell if cell else 0 for cell in f.attributes()[1:]], f.geometry().asWkb()) for f in sample]
        count, start = layer.featureCount(), clock()
        sink = QgsProcessingUtils.createFeatureSink(
            layer.source() + ".bare.gpkg", context, fields, layer.wkbType(), layer.crs()
        )[0]
        feature, geometry = QgsFeature(fields), QgsGeometry()
        for index in range(count):
            attributes, data = records[index % len(records)]
            feature.setAttributes(attributes)
            geometry.fromWkb(data)
            feature.setGeometry(geometry)
            sink.addFeature(feature, sink.Flag.FastInsert)
        del sink
        seconds += clock() - start
    return {"seconds": seconds, "rows": rows}


def solvers(parameters: Parameters) -> Parameters:
    """Our factorisation and selected inverse, and scipy's SuperLU, on the same normal equations."""
    start_qgis()
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback
    from scipy import sparse
    from scipy.sparse.linalg import splu

    from planquadrat.algorithms.base import Algorithm
    from planquadrat.geodesy.network.equations import System, initial_state
    from planquadrat.geodesy.network.weights import sigmas
    from planquadrat.geodesy.sparse.factor import Weights
    from planquadrat.jobs.networks import read_survey
    from planquadrat.jobs.run import Run

    run = Run(
        Algorithm("adjustnetwork", "networks").create(), parameters, QgsProcessingContext(), QgsProcessingFeedback()
    )
    survey = read_survey(run)
    net, times = survey.network, [clock()]
    system = System(net, net.xy, run)
    lines = system.linearise(initial_state(net, net.xy))
    sigma = sigmas(net.observations, lines, survey.options)
    factor = system.factorise(lines.coefficients, Weights(sigma**-2))
    times.append(clock())
    factor.selected_inverse()
    times.append(clock())
    rows = np.repeat(np.arange(len(sigma)), system.columns.shape[1])
    design = sparse.csc_matrix(((lines.coefficients / sigma[:, None]).ravel(), (rows, system.columns.ravel())))[
        :, : system.count
    ]
    normal, start = (design.T @ design).tocsc(), clock()
    splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return {"factor": times[1] - times[0], "inverse": times[2] - times[1], "superlu": clock() - start}


def repeated_rounds(own_zeros: bool) -> Parameters:
    """A first small run keeps the time of the imports out of the ratio."""
    runs = {}
    for count in (10, 100, 1000):
        with tempfile.TemporaryDirectory() as name:
            inputs = networks.rounds(Path(name), count, np.random.default_rng(1924), own_zeros)
            outputs = {key: f"{name}/{key}.gpkg" for key in LAYERS["adjustnetwork"]}
            runs[count] = timed_run("adjustnetwork", {**inputs, **outputs, "REPORT": f"{name}/report.html"})
    few, many = runs[100]["seconds"], runs[1000]["seconds"]
    return {**runs[1000], "few": few, "ratio": many / few}


def start_up() -> Parameters:
    """What the plugin adds once QGIS and Processing are up, with its bytecode cached."""
    import headless

    headless.start_processing()
    start = clock()
    headless.start_qgis()
    return {"seconds": clock() - start}


def measure(name: str, folder: Path) -> str:
    algorithm, make = JOBS[name]
    parameters = make(folder, np.random.default_rng(1924))
    inputs = [value for value in parameters.values() if str(value).endswith(".gpkg")]
    outputs = {key: str(folder / f"out_{key}.gpkg") for key in LAYERS[algorithm]}
    files = {"REPORT": str(folder / "report.html"), **({} if outputs else {"OUTPUT": str(folder / "out.tif")})}
    run = in_fresh_process(timed_run, algorithm, {**parameters, **outputs, **files})
    bare = ""
    if inputs and algorithm in ("adjustnetwork", "fitsurvey", "transformlayer"):
        io = in_fresh_process(bare_io, inputs, list(outputs.values()))
        bare = f"{io['seconds']:.2f} ({run['seconds'] / io['seconds']:.2f} ×)"
        run["remark"] += f", {run['seconds'] / io['rows'] * 1e6:.0f} µs a row" if algorithm == "adjustnetwork" else ""
    if name.startswith("lattice"):
        run["remark"] += "; factor {factor:.2f} s, inverse {inverse:.2f} s, SuperLU {superlu:.2f} s".format(
            **in_fresh_process(solvers, parameters)
        )
    cells = name, f"{run['seconds']:.2f}", run["phases"], bare, f"{run['peak']:.0f}", f"{run['silence']:.1f}"
    return f"| {' | '.join(cells)} | {run['remark']} |"


def is_wanted(job: str) -> bool:
    return any(word in job for word in sys.argv[1:] or [""])


def main() -> None:
    # As for a user, the bytecode is cached from the second start on.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    compileall.compile_dir(ROOT, quiet=1, rx=re.compile(r"/\.venv/"))
    print("| job | seconds | read + compute + write | bare I/O (ratio) | peak MB | Cancel within | remarks |")
    print("|---|---|---|---|---|---|---|")
    for name in filter(is_wanted, JOBS):
        with tempfile.TemporaryDirectory() as folder:
            print(measure(name, Path(folder)), flush=True)
    if is_wanted("rounds"):
        print("\n| rounds | 100, s | 1,000, s | ratio | Cancel within | remarks |\n|---|---|---|---|---|---|")
        for name, own_zeros in (("with one zero", False), ("each with its own zero", True)):
            figures = in_fresh_process(repeated_rounds, own_zeros)
            print(
                "| {0} | {few:.2f} | {seconds:.2f} | {ratio:.1f} | {silence:.1f} | {remark} |".format(name, **figures)
            )
    print(f"\nStart-up: {np.median([in_fresh_process(start_up)['seconds'] for _ in range(3)]) * 1000:.0f} ms")


if __name__ == "__main__":
    main()
