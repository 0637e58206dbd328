"""Freezes what the algorithms give on the cases, real files and simulated days, and lists what a change alters.

    compare_results.py record FOLDER [--checkout OTHER]
    compare_results.py compare FOLDER [--only '^networks.*day'] [--set ACCURACY=1] [--texts]

A run's name starts with its algorithm's group and id, as in `networks-adjustgama-case-…`. `compare` repeats the
recorded runs on their inputs. It ends with status 1 if a number differs, or a run is newly refused or accepted.
"""

from __future__ import annotations

import argparse
import difflib
import json
import math
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from headless import ROOT, load_package, start_qgis
from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingException, QgsVectorLayer

Run = tuple[str, str, dict]  # name, algorithm, parameters

SOUND_DAYS, TRAVERSES, DAYS_PER_MISTAKE = 15, 5, 3
WORKING_DAYS = 30
ROW_KEY = ("id", "station", "target", "type")  # Rows are compared in this order, as a change may rearrange them.
MOST_FIELDS_SHOWN = 6


def case_runs() -> Iterator[Run]:
    from running import CASES, PUBLIC_CASES

    paths = [*CASES.glob("*/*/case.json"), *PUBLIC_CASES.glob("*/case.json"), *PUBLIC_CASES.glob("heights/*/case.json")]
    for path in sorted(paths):
        folder = path.parent
        for number, entry in enumerate(json.loads(path.read_text(encoding="utf-8"))["runs"]):
            parameters = {
                name: folder / value if isinstance(value, str) and (folder / value).is_file() else value
                for name, value in entry["parameters"].items()
            }
            yield f"case-{folder.parent.name}-{folder.name}-{number}", entry["algorithm"], parameters


def instrument_runs() -> Iterator[Run]:
    from running import PUBLIC_CASES

    for description in sorted(PUBLIC_CASES.glob("instruments/*/expected.json")):
        path = description.parent / json.loads(description.read_text(encoding="utf-8"))["file"]
        name = f"instrument-{description.parent.name}"
        yield f"{name}-imported", "importfieldbook", {"INPUT": path}
        yield f"{name}-alone", "adjustnetwork", {"OBSERVATIONS": path}
        yield f"{name}-own-points", "adjustnetwork", {"OBSERVATIONS": path, "POINTS": path}


def example_runs() -> Iterator[Run]:
    from example_runs import INPUTS
    from running import EXAMPLES

    day = EXAMPLES / "day.gsi"
    demo = {"POINTS": EXAMPLES / "points.csv", "CRS": "EPSG:31255", "DIRECTION_SIGMA": 1, "DISTANCE_SIGMA": 3}
    yield "demo-day", "adjustnetwork", {"OBSERVATIONS": day, **demo}
    yield "demo-day-own-points", "adjustnetwork", {"OBSERVATIONS": day, "POINTS": day}
    for algorithm, parameters in INPUTS.items():
        yield f"example-{algorithm}", algorithm, parameters


def day_runs(folder: Path) -> Iterator[Run]:
    """Writes the simulated days into `folder`."""
    from days import MISTAKES, SIGMA_GON, SIGMA_M, simulate_day, simulate_traverse, spoil_day
    from running import write_table

    days = {f"sound-{seed}": simulate_day(seed) for seed in range(SOUND_DAYS)}
    days |= {f"traverse-{seed}": simulate_traverse(seed) for seed in range(TRAVERSES)}
    for number, mistake in enumerate(MISTAKES):
        for seed in range(100 + 10 * number, 100 + 10 * number + DAYS_PER_MISTAKE):
            day = simulate_day(seed)
            if spoil_day(day, mistake, seed):
                days[f"{mistake.replace(' ', '-')}-{seed}"] = day
    folder.mkdir(exist_ok=True)
    for name, day in days.items():
        control = [(point, *place) for point, place in day.control.items()]
        sights = [row[:4] for row in day.rows]
        files = {
            "POINTS": write_table(folder / f"{name}-points.csv", "id,east,north", control),
            "OBSERVATIONS": write_table(folder / f"{name}-book.csv", "station,target,hz [gon],hd", sights),
        }
        stated = {"DIRECTION_SIGMA": SIGMA_GON * 1000, "DISTANCE_SIGMA": SIGMA_M * 1000, "ANGLE_UNIT": 1, "BLUNDERS": 1}
        yield f"day-{name}-defaults", "adjustnetwork", files
        yield f"day-{name}-stated", "adjustnetwork", {**files, **stated}


def working_day_runs(folder: Path) -> Iterator[Run]:
    from working_days import working_day

    for seed in range(WORKING_DAYS):
        (folder / str(seed)).mkdir(parents=True, exist_ok=True)
        observations, control = working_day(seed).write(folder / str(seed))
        yield f"working-day-{seed}", "adjustnetwork", {"OBSERVATIONS": observations, "POINTS": control}


def result_of(algorithm: str, parameters: dict) -> dict:
    """What a run gives, as plain data."""
    from running import Log, rows_of, run_algorithm

    log = Log()
    with tempfile.TemporaryDirectory() as folder:
        try:
            outcome = run_algorithm(algorithm, {**parameters, "feedback": log}, Path(folder))
        except QgsProcessingException as error:
            texts = {"warnings": [*log.warnings, str(error)], "errors": [*log.notes, str(error)]}
            return {"level": "refused", "numbers": {}, "layers": {}, **texts}
        level = re.search(r'class="verdict (\w+)"', outcome.report) if outcome.get("REPORT") else None
    return {
        "level": level[1] if level else "none",
        "numbers": {name: value for name, value in outcome.items() if value is None or is_number(value)},
        "layers": {
            name: [plain_row(row) for row in rows_of(value)]
            for name, value in outcome.items()
            if isinstance(value, QgsVectorLayer)
        },
        "warnings": log.warnings,
    }


def is_number(value: object) -> bool:
    return isinstance(value, (int, float))


def plain_row(row: dict) -> dict:
    """A geometry is summed up by its first vertex and its length."""
    shape = row.pop("shape")
    cells = {name: cell if cell is None or is_number(cell) else str(cell) for name, cell in row.items()}
    if shape.isEmpty():
        return cells
    first = shape.vertexAt(0)
    return {**cells, "$x": first.x(), "$y": first.y(), "$z": first.z(), "$length": shape.length()}


def difference(old: object, new: object) -> float:
    """Infinite where the two differ and are not both numbers."""
    if old == new or (old != old and new != new):
        return 0.0
    if isinstance(old, (int, float)) and isinstance(new, (int, float)) and not math.isnan(old - new):
        return abs(old - new)
    return math.inf


def shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else repr(value)[:50]


def row_key(row: dict) -> list[str]:
    return [str(row[field]) for field in ROW_KEY if field in row]


def layer_changes(name: str, old: list[dict], new: list[dict], within: float) -> Iterator[str]:
    """The largest change of each recorded field. New fields are no change."""
    if len(old) != len(new):
        yield f"{name}: {len(old)} rows → {len(new)}"
        return
    pairs = list(zip(sorted(old, key=row_key), sorted(new, key=row_key)))
    changes = []
    for field in old[0] if old else ():
        sizes = [difference(before.get(field), after.get(field)) for before, after in pairs]
        if count := sum(size > within for size in sizes):
            before, after = pairs[sizes.index(max(sizes))]
            values = f"{shown(before.get(field))} → {shown(after.get(field))}"
            changes.append(f"{name}.{field}: {count} of {len(old)} rows, as {' '.join(row_key(before))}: {values}")
    yield from changes[:MOST_FIELDS_SHOWN]
    if len(changes) > MOST_FIELDS_SHOWN:
        yield f"{name}: {len(changes) - MOST_FIELDS_SHOWN} more fields"


def number_changes(old: dict, new: dict, within: float) -> Iterator[str]:
    if "refused" in (old["level"], new["level"]):
        if any("Traceback" in text for text in new.get("errors", ())):
            yield "crashed"
        elif old["level"] != new["level"]:
            yield f"{old['level']} → {new['level']}: {(new if new['level'] == 'refused' else old)['warnings'][-1]}"
        return
    for name, value in old["numbers"].items():
        if difference(value, new["numbers"].get(name)) > within:
            yield f"{name}: {shown(value)} → {shown(new['numbers'].get(name))}"
    for name, rows in old["layers"].items():
        yield from layer_changes(name, rows, new["layers"].get(name, []), within)


def with_only(result: dict, fields: str) -> dict:
    """The numbers and the layers' fields whose names match, as `DOF` or `ADJUSTED.x`."""

    def kept(prefix: str, cells: dict) -> dict:
        return {name: cell for name, cell in cells.items() if name in ROW_KEY or re.search(fields, prefix + name)}

    layers = {name: [kept(f"{name}.", row) for row in rows] for name, rows in result["layers"].items()}
    layers = {name: rows for name, rows in layers.items() if not fields or (rows and rows[0].keys() - set(ROW_KEY))}
    return {**result, "numbers": kept("", result["numbers"]), "layers": layers}


def text_changes(old: dict, new: dict) -> list[str]:
    before, after = ([f"verdict: {result['level']}", *sorted(result["warnings"])] for result in (old, new))
    return [line for line in difflib.ndiff(before, after) if line[0] in "+-"]


def declared(algorithm: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"planquadrat:{algorithm.removeprefix('planquadrat:')}")


def with_settings(algorithm: str, parameters: dict, settings: list[str]) -> dict:
    """Adds each NAME=VALUE that the algorithm has a parameter for."""
    pairs = (setting.split("=", 1) for setting in settings)
    return parameters | {name: value for name, value in pairs if declared(algorithm).parameterDefinition(name)}


def record(arguments: argparse.Namespace) -> int:
    folder = arguments.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    days = [*day_runs(folder / "days"), *working_day_runs(folder / "days")]
    runs = [
        (f"{declared(algorithm).groupId()}-{declared(algorithm).name()}-{name}", algorithm, parameters)
        for name, algorithm, parameters in [*case_runs(), *instrument_runs(), *example_runs(), *days]
    ]
    runs = [run for run in runs if re.search(arguments.only, run[0])]
    for name, algorithm, parameters in runs:
        result = result_of(algorithm, with_settings(algorithm, parameters, arguments.set))
        stored = {"algorithm": algorithm, "parameters": parameters, **result}
        (folder / f"{name}.json").write_text(json.dumps(stored, default=str), encoding="utf-8")
    print(f"{len(runs)} runs are recorded in {folder}")
    return 0


def compare(arguments: argparse.Namespace) -> int:
    paths = [path for path in sorted(arguments.folder.glob("*.json")) if re.search(arguments.only, path.stem)]
    if not paths:
        sys.exit(f"No such run is recorded in {arguments.folder}")
    other_numbers, other_texts = [], []
    for path in paths:
        old = json.loads(path.read_text(encoding="utf-8"))
        new = result_of(old["algorithm"], with_settings(old["algorithm"], old["parameters"], arguments.set))
        changes = list(number_changes(with_only(old, arguments.fields), new, arguments.within))
        if changes:
            other_numbers.append(path.stem)
        if texts := text_changes(old, new):
            other_texts.append(path.stem)
        if arguments.texts:
            changes += texts
        if changes:
            print(path.stem, *changes, sep="\n    ", flush=True)
    print(f"{len(paths)} runs: {len(other_numbers)} differ in numbers, {len(other_texts)} in verdict or warnings")
    if other_texts and not arguments.texts:
        print("--texts shows the warnings of", ", ".join(other_texts[:10]), "…" if len(other_texts) > 10 else "")
    return 1 if other_numbers else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=["record", "compare"])
    parser.add_argument("folder", type=Path, help="holds the recorded runs")
    parser.add_argument("--checkout", type=Path, default=ROOT, help="the checkout that computes; by default this one")
    parser.add_argument("--only", default="", help="a regular expression for the runs' names")
    parser.add_argument("--fields", default="", help="one for what is compared, such as 'DOF|ADJUSTED.[xyz]$'")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a further parameter")
    parser.add_argument("--within", type=float, default=1e-5, help="the difference that still counts as none")
    parser.add_argument(
        "--texts", action="store_true", help="also list the verdicts and warnings that went (-) and came (+)"
    )
    arguments = parser.parse_args()
    checkout = arguments.checkout.resolve()
    load_package(checkout)
    sys.path += [str(checkout / "tests" / "support"), str(ROOT / "tests" / "support")]
    start_qgis()
    return record(arguments) if arguments.command == "record" else compare(arguments)


if __name__ == "__main__":
    sys.exit(main())
