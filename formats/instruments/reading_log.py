"""Tells what became of every record of an instrument's file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ...geodesy.findings import Finding, note, warning
from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from ...messages.phrases import phrase
from .geometry import agreeing_pairs, unrecorded_moves
from .records import Fate, FieldFile

_MOST_RANGES = 40


def ranges(lines: Iterable[int], most: int = _MOST_RANGES) -> str:
    """As "line 3" or "lines 3, 7–12"; two in a row are both named."""
    lines = sorted(set(lines))
    if len(lines) == 1:
        return tr("line {line}", line=lines[0])
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    texts = (str(a) if a == b else f"{a}, {b}" if b == a + 1 else f"{a}–{b}" for a, b in runs)
    return tr("lines {lines}", lines=listing(texts, most))


def fate_labels() -> dict[Fate, str]:
    return {
        Fate.MEAN: tr("Means, left out or disabled"),
        Fate.DELETED: tr("Deleted records, left out"),
        Fate.NOT_UNDERSTOOD: tr("Records not understood"),
        Fate.OFFSET_APPLIED: tr("Offsets that were applied"),
        Fate.OFFSET_CONTAINED: tr("Offsets that the readings contain"),
        Fate.OFFSET_DISABLED: tr("Sights disabled for their offset"),
        Fate.NAMELESS: tr("Sights disabled for want of a target"),
    }


def counts(file: FieldFile) -> list[tuple[str, int]]:
    return [
        (tr("Records read"), file.records),
        (tr("Set-ups"), file.setups),
        (tr("Sights"), len(file.sights)),
        (tr("Levelled height differences"), len(file.levelled)),
        (tr("Records with coordinates"), len(file.points)),
        (tr("Settings and comments"), len(file.fates[Fate.OTHER])),
    ]


def corrections(file: FieldFile) -> list[tuple[str, str]]:
    if not file.sights:
        return []
    return [
        (tr("Corrections that the file had applied"), listing(file.had_applied, 12, "; ") or tr("none that it names")),
        (tr("Corrections that Planquadrat applied"), listing(file.we_applied, 12, "; ") or tr("none")),
    ]


def in_lines(file: FieldFile, make: Callable[..., Finding], code: str, lines: list[int], **figures: object) -> Finding:
    return make(code, name=file.name, lines=ranges(lines), **figures).at(file.name, min(lines))


def report_reading(file: FieldFile, monitor: Monitor) -> None:
    """The counts and corrections, and then whatever was guessed or lost."""
    figures = "; ".join(f"{label}: {count}" for label, count in counts(file) if count)
    monitor.report(note("records-counted", format=file.format_name, counts=figures).at(file.name))
    for fate, label in fate_labels().items():
        if lines := file.fates[fate]:
            monitor.report(in_lines(file, note, "records-set-apart", lines, what=label, count=len(lines)))
    for label, text in corrections(file):
        monitor.report(note("corrections", what=label, corrections=text).at(file.name))
    for finding in (*file.findings, *_losses(file), *_of_stations(file)):
        monitor.doubt(finding)


def _losses(file: FieldFile) -> Iterator[Finding]:
    if file.lacks_length_unit:
        # Where the sights join two known points, another unit would show.
        keyed = {point.id: complex(point.north, point.east) for point in file.points if point.keyed}
        yield (note if agreeing_pairs(file, keyed) else warning)("metres-assumed", name=file.name).at(file.name)
    if file.cut_at:
        yield in_lines(file, warning, "file-cut-off", [file.cut_at])
    if lines := file.fates[Fate.NOT_UNDERSTOOD]:
        yield in_lines(file, warning, "records-not-understood", lines)
    if disabled := set(lines := file.fates[Fate.OFFSET_DISABLED]):
        sights = [sight for sight in file.sights if sight.line in disabled]
        named = [phrase("target-in-line", target=sight.target, line=sight.line) for sight in sights]
        yield in_lines(file, warning, "offsets-not-applied", lines, points=[s.target for s in sights], sights=named)
    if lines := file.fates[Fate.NAMELESS]:
        yield in_lines(file, note, "sights-without-target", lines)


def _of_stations(file: FieldFile) -> Iterator[Finding]:
    unnamed = set(file.unnamed)
    if orphans := [sight for sight in file.sights if file.zeros[sight.zero].station in unnamed] if unnamed else []:
        stations = dict.fromkeys(file.zeros[sight.zero].station for sight in orphans)
        yield in_lines(file, warning, "no-station-record", [orphans[0].line], points=stations, count=len(orphans))
    if lines := unrecorded_moves(file):
        yield in_lines(file, warning, "unrecorded-move", lines)
