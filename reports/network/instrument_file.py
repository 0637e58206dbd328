"""The report of an imported instrument file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...formats.frame import Frame
from ...formats.instruments.reading_log import corrections, counts, fate_labels
from ...formats.instruments.records import Fate, FieldFile, Sight, ranges
from ...formats.instruments.stored_points import COMPUTED, DUMMY, KEYED, ListedPoint
from ...geodesy.choices import AngleUnit
from ...geodesy.findings import Finding, Verdict, verdict_of
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..numbers import natural_key
from ..page import Columns, Page, most_rows, number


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
    shown = dict(list(setups.items())[: most_rows()])
    columns: Columns = {
        tr("Set-up"): [setup or "–" for setup, _ in shown],
        tr("Station"): [station for _, station in shown],
        tr("Instrument height [m]"): [number(sights[-1].instr_h, 3) for sights in shown.values()],
        tr("Sights"): [len(sights) for sights in shown.values()],
        tr("In face II"): [sum(sight.face == 2 for sight in sights) for sights in shown.values()],
        tr("Targets"): [len({sight.target for sight in sights}) for sights in shown.values()],
        tr("Lines"): [f"{sights[0].line}–{sights[-1].line}" for sights in shown.values()],
    }
    page.section(tr("Set-ups"))
    page.columns(columns, total=len(setups))


def _points(page: Page, points: Sequence[ListedPoint]) -> None:
    sources = {KEYED: tr("keyed in"), DUMMY: tr("dummy"), COMPUTED: tr("computed")}
    page.section(tr("Stored points"))
    ordered = sorted(points, key=lambda point: (list(sources).index(point.source), natural_key(point.stored.id)))
    shown = ordered[: most_rows()]
    stored = [point.stored for point in shown]
    columns: Columns = {
        tr("Point"): [point.id for point in stored],
        tr("East"): [number(point.east / point.unit, 3) for point in stored],
        tr("North"): [number(point.north / point.unit, 3) for point in stored],
        tr("Height"): [number(point.height / point.unit, 3) for point in stored],
        tr("Origin"): [sources[point.source] for point in shown],
        tr("Role"): [tr("fixed") if point.fixed else tr("new") for point in shown],
        tr("Line in the file"): [point.line for point in stored],
    }
    page.columns(columns, total=len(points))
    page.explain(tr("Coordinates are given here in the unit of the file."))
