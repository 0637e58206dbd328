"""Tells what became of every record of an instrument's file."""

from __future__ import annotations

from collections.abc import Iterator

from ...geodesy.findings import Finding, note, warning
from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from ...messages.phrases import phrase
from .geometry import agreeing_pairs, unrecorded_moves
from .records import Fate, FieldFile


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
        (tr("Corrections applied in reading it"), listing(file.we_applied, 12, "; ") or tr("none")),
    ]


def report_reading(file: FieldFile, monitor: Monitor) -> None:
    """The counts and corrections, and then whatever was guessed or lost."""
    figures = "; ".join(f"{label}: {count}" for label, count in counts(file) if count)
    monitor.report(file.finding(note, "records-counted", format=file.format_name, counts=figures))
    for fate, label in fate_labels().items():
        if lines := file.fates[fate]:
            monitor.report(file.finding(note, "records-set-apart", lines, what=label, count=len(lines)))
    for label, text in corrections(file):
        monitor.report(file.finding(note, "corrections", what=label, corrections=text))
    for finding in (*file.findings, *_losses(file), *_of_stations(file)):
        monitor.doubt(finding)


def _losses(file: FieldFile) -> Iterator[Finding]:
    if file.lacks_length_unit:
        # Where the sights join two known points, another unit would show.
        keyed = {point.id: complex(point.north, point.east) for point in file.points if point.keyed}
        yield file.finding(note if agreeing_pairs(file, keyed) else warning, "metres-assumed")
    if file.cut_at:
        yield file.finding(warning, "file-cut-off", [file.cut_at])
    if lines := file.fates[Fate.NOT_UNDERSTOOD]:
        yield file.finding(warning, "records-not-understood", lines)
    if disabled := set(lines := file.fates[Fate.OFFSET_DISABLED]):
        sights = [sight for sight in file.sights if sight.line in disabled]
        named = [phrase("target-in-line", target=sight.target, line=sight.line) for sight in sights]
        yield file.finding(warning, "offsets-not-applied", lines, points=[s.target for s in sights], sights=named)
    if lines := file.fates[Fate.NAMELESS]:
        yield file.finding(note, "sights-without-target", lines)


def _of_stations(file: FieldFile) -> Iterator[Finding]:
    unnamed = set(file.unnamed)
    if orphans := [sight for sight in file.sights if file.zeros[sight.zero].station in unnamed] if unnamed else []:
        stations = dict.fromkeys(file.zeros[sight.zero].station for sight in orphans)
        yield file.finding(warning, "no-station-record", [orphans[0].line], points=stations, count=len(orphans))
    if lines := unrecorded_moves(file):
        yield file.finding(warning, "unrecorded-move", lines)
