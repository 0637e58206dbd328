"""Scores the network adjustment, with default settings and without QGIS, on simulated working days.

    bench_days.py [COUNT] [--first SEED] [--kind traverse] [--mistake knocked-tripod|none] [--why]
    bench_days.py --show SEED [--dump FOLDER]

It ends with status 1 if fewer than 97% of the days are right, or one is silently wrong.
docs/performance.md has the rules.
"""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from headless import ROOT, load_package

load_package()
sys.path.append(str(ROOT / "tests" / "support"))

from working_days import KINDS, MISTAKES, Day, working_day  # noqa: E402

from planquadrat.geodesy.errors import InputError  # noqa: E402
from planquadrat.geodesy.findings import Finding, Severity, Status, Verdict  # noqa: E402
from planquadrat.workflows import adjust_survey  # noqa: E402

# Warnings that may name points, and blame none of them.
GENERAL: set[str] = set()
# On UTM coordinates these are right, and may be red: ground distances matter there.
NOT_REDUCED = {"scale-error", "looks-like-grid"}
MATTERS = 0.020  # metres
FAR = 3  # times the 95% bound
SILENT, LEAST_RIGHT = "SILENTLY WRONG", 0.97


@dataclass
class Computed:
    """By id: east, north and height; then, for position and height, the 95% bound and if it is unchecked."""

    verdict: Verdict
    findings: list[Finding]
    place: dict[str, np.ndarray]
    bound: dict[str, np.ndarray]
    unchecked: dict[str, np.ndarray]
    seconds: float
    control: list[int]  # the points that hold the positions

    @property
    def accusations(self) -> list[Finding]:
        serious = (f for f in self.findings if f.severity >= Severity.WARNING and f.code not in GENERAL)
        return [finding for finding in serious if finding.points or finding.line or finding.rows]


@dataclass
class Score:
    fault: str = ""  # none on a day that is right
    why: str = ""
    seconds: float = math.nan
    status: str = "no result"
    accusations: int = 0
    is_named: bool = False
    within_r95: list[bool] = field(default_factory=list)


def compute(day: Day, folder: Path) -> Computed:
    files, start = day.write(folder), time.process_time()
    job = adjust_survey(*files)
    seconds, result = time.process_time() - start, job.adjustment
    figures = (
        np.column_stack([result.xy, result.z]),
        np.column_stack([result.r95, result.z95]),
        np.column_stack([result.unchecked, result.unchecked_z]),
    )
    by_id = (dict(zip(result.network.ids, values)) for values in figures)
    control = np.flatnonzero(result.solution.system.observed & result.network.fixed).tolist()
    findings = [finding for finding in job.findings if not (day.traits["utm"] and finding.code in NOT_REDUCED)]
    return Computed(job.verdict, findings, *by_id, seconds, control)  # type: ignore[call-arg, arg-type]


def apart(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """In position and in height."""
    return np.array([math.dist(one[:2], other[:2]), abs(one[2] - other[2])])


def true_errors(day: Day, computed: Computed) -> dict[str, float]:
    """Of the new points' positions. A name that stands for several points is taken for the nearest."""
    return {
        name: min(math.dist(place[:2], true[:2]) for true in [day.truth[name], *day.namesakes.get(name, [])])
        for name, place in computed.place.items()
        if name in day.truth and name not in day.control and np.isfinite(place[0])
    }


def lost_points(day: Day, computed: Computed) -> list[str]:
    axes = slice(3 if day.has_heights else 2)
    new = [name for name in day.truth if name not in day.control]
    return [name for name in new if name not in computed.place or np.isnan(computed.place[name][axes]).any()]


def moved_points(day: Day, computed: Computed, sound: Computed, factor: float = 1) -> list[str]:
    """Those that count as checked, and that the mistake moves by more than matters and than `factor` bounds."""
    moved = []
    for name, place in computed.place.items():
        if name in sound.place and name not in day.control:
            shift = apart(place, sound.place[name])
            if ((shift > np.maximum(MATTERS, factor * computed.bound[name])) & ~computed.unchecked[name]).any():
                moved.append(f"{name} moves {shift[0] * 1000:.0f} mm, {shift[1] * 1000:.0f} mm in height")
    return moved


def far_off_points(day: Day, computed: Computed) -> list[str]:
    return [
        f"{name} is {error * 1000:.0f} mm off, r95 {computed.bound[name][0] * 1000:.0f} mm"
        for name, error in true_errors(day, computed).items()
        if error > max(MATTERS, FAR * computed.bound[name][0]) and not computed.unchecked[name][0]
    ]


def names_the_mistake(day: Day, finding: Finding) -> bool:
    """By one of its points or lines, or by its station alone: another sight from there is innocent."""
    if day.mistake is None:
        return False
    on_its_line = Path(finding.file).stem == "day" and finding.line in day.mistaken_lines()
    is_at_its_station = day.mistake.points == {day.mistake.station} and finding.figures.get("stations") == [
        day.mistake.station
    ]
    return (
        on_its_line
        or bool(day.mistake.points & {name.partition(" (")[0] for name in finding.points})
        or (finding.points == (day.mistake.station,))
        or is_at_its_station
    )


def faults(day: Day, computed: Computed, folder: Path) -> dict[str, list[str]]:
    """Each way in which a day can go wrong, the worst first, with the evidence for it."""
    is_good = computed.verdict.status == Status.GOOD
    innocent = [finding.text for finding in computed.accusations if not names_the_mistake(day, finding)]
    # Two control points can agree by chance however wrong they are, and the verdict says so.
    is_told = len(computed.control) < 3
    found = {"two control points misled" if is_told else SILENT: far_off_points(day, computed) * is_good}
    if day.mistake is None:
        errors = [finding.text for finding in computed.findings if finding.severity == Severity.ERROR]
        return found | {"sound, but bad": errors, "sound, but accused": innocent, "lost": lost_points(day, computed)}
    found["innocent accused"] = innocent
    if not computed.accusations:
        sound = compute(working_day(day.seed, day.kind, None), folder)
        found[SILENT] = found.get(SILENT, []) + moved_points(day, computed, sound, FAR) * (is_good and not is_told)
        found["mistake missed"] = moved_points(day, computed, sound)
        found["lost"] = lost_points(day, computed)
    return found


def score(day: Day, folder: Path) -> Score:
    try:
        computed = compute(day, folder)
        fault, evidence = next(((k, v) for k, v in faults(day, computed, folder).items() if v), ("", []))
    except InputError as error:
        return Score("refused", str(error))
    except Exception as error:  # One crash must not end a run of a thousand days.
        return Score("crashed", repr(error))
    return Score(
        fault,
        "; ".join(evidence[:2]),
        computed.seconds,
        computed.verdict.status.value,
        len(computed.accusations),
        any(names_the_mistake(day, finding) for finding in computed.accusations),
        [error <= computed.bound[name][0] for name, error in true_errors(day, computed).items()],
    )


def describe(day: Day) -> str:
    return f"{day.seed} {day.kind}" + (f", {day.mistake.kind}: {day.mistake.story}" if day.mistake else "")


def show(day: Day, folder: Path) -> None:
    print(describe(day), day.traits, f"lines {sorted(day.mistaken_lines())}", sep="\n")
    try:
        outcome, computed = score(day, folder), compute(day, folder)
    finally:
        day.write(folder)
    print(computed.verdict)
    for finding in computed.findings:
        print(f"  {finding.severity.word} {finding.code} {finding.points} line {finding.line}: {finding.text}")
    for name, error in sorted(true_errors(day, computed).items(), key=lambda item: -item[1])[:5]:
        unchecked = ", unchecked" * bool(computed.unchecked[name][0])
        print(f"  {name}: {error * 1000:.0f} mm off, r95 {computed.bound[name][0] * 1000:.0f} mm{unchecked}")
    print(f"{outcome.fault}: {outcome.why}" if outcome.fault else "right")


def summarise(scored: list[tuple[Day, Score]]) -> None:
    groups = defaultdict(list)
    for day, outcome in scored:
        groups[day.mistake.kind if day.mistake else f"(sound) {day.kind}"].append(outcome)
    print("| days | count | right | mistake named | good, doubtful, bad |\n|---|---|---|---|---|")
    for name, own in [*sorted(groups.items()), ("all", [outcome for _, outcome in scored])]:
        statuses = Counter(outcome.status for outcome in own)
        right, named = sum(not outcome.fault for outcome in own), sum(outcome.is_named for outcome in own)
        print(f"| {name} | {len(own)} | {right} | {named} | {', '.join(str(statuses[s.value]) for s in Status)} |")
    if within := [outcome.within_r95 for day, outcome in scored if not day.mistake and outcome.within_r95]:
        by_point, by_day = np.concatenate(within).mean(), np.mean([np.mean(points) for points in within])
        print(f"\nTrue errors within r95 on sound days: {by_point:.1%} of the points, {by_day:.1%} on the mean day")
    if counts := [outcome.accusations for _, outcome in scored if outcome.is_named]:
        print(f"Findings for a mistake that is named: {np.mean(counts):.2f}, at most {max(counts)}")
    if timed := sorted((outcome.seconds, day.seed) for day, outcome in scored if math.isfinite(outcome.seconds)):
        median, (longest, seed) = timed[len(timed) // 2][0], timed[-1]
        slow = sum(seconds > 1 for seconds, _ in timed)
        print(f"CPU time of a day: median {median:.2f} s, {slow} over 1 s, longest {longest:.1f} s (seed {seed})")
    for fault, count in Counter(outcome.fault for _, outcome in scored if outcome.fault).most_common():
        print(f"{fault} ({count}):", *(day.seed for day, outcome in scored if outcome.fault == fault))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=list(KINDS), help="only days of this kind")
    parser.add_argument("--mistake", choices=[*MISTAKES, "none"], help="on every day that has room for it")
    parser.add_argument("--why", action="store_true", help="a line for each day that is not right")
    parser.add_argument("--show", type=int, metavar="SEED", help="one day, with its findings")
    parser.add_argument("--dump", type=Path, metavar="FOLDER", help="keeps the files of the day that is shown")
    arguments = parser.parse_args()
    mistake = {None: "by seed", "none": None}.get(arguments.mistake, arguments.mistake)
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.show is not None:
            (folder := arguments.dump or Path(scratch)).mkdir(parents=True, exist_ok=True)
            show(working_day(arguments.show, arguments.kind, mistake), folder)
            return 0
        scored = []
        for seed in range(arguments.first, arguments.first + arguments.count):
            day = working_day(seed, arguments.kind, mistake)
            scored.append((day, outcome := score(day, Path(scratch))))
            if arguments.why and outcome.fault:
                print(f"{describe(day)}\n    {outcome.fault}: {outcome.why[:300]}", flush=True)
    summarise(scored)
    counts = Counter(outcome.fault for _, outcome in scored)
    return int(counts[""] < LEAST_RIGHT * len(scored) or counts[SILENT] > 0)


if __name__ == "__main__":
    sys.exit(main())
