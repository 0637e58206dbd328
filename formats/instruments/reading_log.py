"""Tells what became of every record of an instrument's file."""

from __future__ import annotations

from collections.abc import Iterable

from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from .geometry import unrecorded_moves
from .records import Fate, FieldFile

_MOST_RANGES = 40


def ranges(lines: Iterable[int], most: int = _MOST_RANGES) -> str:
    """As "3, 7–12"; two in a row are both named."""
    runs: list[list[int]] = []
    for line in sorted(set(lines)):
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    texts = (str(a) if a == b else f"{a}, {b}" if b == a + 1 else f"{a}–{b}" for a, b in runs)
    return listing(texts, most)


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


def summary(file: FieldFile) -> list[str]:
    """The counts and corrections, as lines of a log."""
    figures = "; ".join(f"{label}: {count}" for label, count in counts(file) if count)
    lines = [f"{file.name} ({file.format_name}). {figures}."]
    for fate, label in fate_labels().items():
        if found := file.fates[fate]:
            lines.append(tr("{what}: {count}, in lines {lines}.", what=label, count=len(found), lines=ranges(found)))
    return lines + [f"{label}: {text}." for label, text in corrections(file)]


def warn_of_losses(file: FieldFile, monitor: Monitor) -> None:
    name = file.name
    for text in file.doubts:
        monitor.doubt(text)
    if file.cut_at:
        monitor.doubt(
            tr("{name} is cut off: it ends in line {line}. What stands before was read.", name=name, line=file.cut_at)
        )
    if lines := file.fates[Fate.NOT_UNDERSTOOD]:
        monitor.doubt(tr("{name}: records that were not understood, in lines {lines}.", name=name, lines=ranges(lines)))
    if sights := _named(file, Fate.OFFSET_DISABLED):
        monitor.doubt(
            tr(
                "{name}: these sights have an offset that was not applied, and are disabled: {sights}.",
                name=name,
                sights=sights,
            )
        )
    if lines := file.fates[Fate.NAMELESS]:
        monitor.warn(
            tr(
                "{name}: the sights in lines {lines} have no target, or their own station. They are disabled.",
                name=name,
                lines=ranges(lines),
            )
        )
    _warn_of_stations(file, monitor)


def _named(file: FieldFile, fate: Fate) -> str:
    lines = set(file.fates[fate])
    sights = (sight for sight in file.sights if sight.line in lines) if lines else ()
    return listing((f"{sight.target} ({tr('line {line}', line=sight.line)})" for sight in sights), _MOST_RANGES)


def _warn_of_stations(file: FieldFile, monitor: Monitor) -> None:
    unnamed = set(file.unnamed)
    if orphans := [sight for sight in file.sights if file.zeros[sight.zero].station in unnamed] if unnamed else []:
        monitor.doubt(
            tr(
                "{name}: {count} sights from line {line} on have no station record before them. Their station was "
                "named {stations}. If the instrument was moved among them, the file does not show it.",
                name=file.name,
                count=len(orphans),
                line=orphans[0].line,
                stations=listing(dict.fromkeys(file.zeros[sight.zero].station for sight in orphans)),
            )
        )
    if lines := unrecorded_moves(file):
        monitor.doubt(
            tr(
                "{name}: from lines {lines} on, the stored coordinates were computed from another station than "
                "those before, but no record says so. Import the file, and give these sights their own station.",
                name=file.name,
                lines=listing(lines),
            )
        )
