"""The report of an imported instrument file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...formats.frame import Frame
from ...formats.instruments.reading_log import corrections, counts, fate_labels, ranges
from ...formats.instruments.records import Fate, FieldFile, Sight
from ...formats.instruments.stored_points import COMPUTED, DUMMY, KEYED, ListedPoint
from ...geodesy.choices import AngleUnit
from ...geodesy.findings import Finding, Verdict, verdict_of
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..numbers import natural_key
from ..page import Page, most_rows, number


def import_verdict(file: FieldFile, findings: Iterable[Finding]) -> Verdict:
    if file.cut_at or file.fates[Fate.NOT_UNDERSTOOD]:
        return verdict_of(findings, tr("The file was read only in part."))
    return verdict_of(findings, tr("Every record of the file was understood."))


def import_report(
    file: FieldFile, points: Sequence[ListedPoint], frame: Frame, unit: AngleUnit, verdict: Verdict, monitor: Monitor
) -> str:
    page = Page(tr("Import of {name}", name=file.name), verdict, monitor)
    facts = [(tr("File format"), file.format_name), (tr("Angle unit of the output"), unit.label)]
    page.facts([*facts, (tr("CRS of the stored coordinates"), frame.name or tr("no CRS")), *corrections(file)])
    page.section(tr("Records"))
    page.facts([*counts(file), *((label, _lines(file.fates[fate])) for fate, label in fate_labels().items())])
    if file.sights:
        _setups(page, file)
    if points:
        _points(page, points)
    return page.html()


def _lines(lines: list[int]) -> str:
    return tr("{count}, in {lines}", count=len(lines), lines=ranges(lines, most_rows())) if lines else "0"


def _setups(page: Page, file: FieldFile) -> None:
    setups: dict[tuple[int, str], list[Sight]] = {}
    for sight in file.sights:
        setups.setdefault((file.zeros[sight.zero].setup, file.zeros[sight.zero].station), []).append(sight)
    page.section(tr("Set-ups"))
    rows = [
        (
            setup or "–",
            station,
            number(sights[-1].instr_h, 3),
            len(sights),
            sum(sight.face == 2 for sight in sights),
            len({sight.target for sight in sights}),
            f"{sights[0].line}–{sights[-1].line}",
        )
        for (setup, station), sights in list(setups.items())[: most_rows()]
    ]
    headers = [tr("Set-up"), tr("Station"), tr("Instrument height [m]"), tr("Sights"), tr("In face II")]
    page.table([*headers, tr("Targets"), tr("Lines")], rows, total=len(setups))


def _points(page: Page, points: Sequence[ListedPoint]) -> None:
    sources = {KEYED: tr("keyed in"), DUMMY: tr("dummy"), COMPUTED: tr("computed")}
    page.section(tr("Stored points"))
    ordered = sorted(points, key=lambda point: (list(sources).index(point.source), natural_key(point.stored.id)))
    rows = [
        (
            stored.id,
            *(number(value / stored.unit, 3) for value in (stored.east, stored.north, stored.height)),
            sources[source],
            tr("fixed") if fixed else tr("new"),
            stored.line,
        )
        for stored, source, fixed in ordered[: most_rows()]
    ]
    headers = [tr("Point"), tr("East"), tr("North"), tr("Height"), tr("Origin"), tr("Role"), tr("Line in the file")]
    page.table(headers, rows, total=len(points))
    page.text(tr("Coordinates are given here in the unit of the file."), small=True)
