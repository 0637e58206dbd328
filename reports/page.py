"""Builds a report page. Every text is escaped on its way in."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from html import escape

import numpy as np

from ..geodesy.arrays import Floats, Ints
from ..geodesy.findings import Finding, Severity, Verdict, by_importance
from ..geodesy.monitor import Monitor
from ..messages.language import tr
from ..messages.phrases import phrase
from .filing import current_filing, without_secrets
from .numbers import Number, Rounded, natural_key, number, significant
from .palette import BLUE, GREEN, INK, ORANGE, RED
from .plot import Plot

__all__ = ["MOST_ROWS", "Number", "Page", "most_notable", "most_rows", "number", "significant"]

Columns = Mapping[str, Sequence[object]]  # the cells under each header
MOST_ROWS = 500
_MOST_REMARKS = 60
_ROW_CLASSES = ("", ' class="warning"', ' class="flagged"')  # by severity
_STYLE = f"""
@page {{ size: A4; margin: 16mm 14mm;
  @bottom-right {{ content: counter(page) " / " counter(pages); font: 8pt sans-serif; }} }}
body {{ font: 10pt/1.45 "Open Sans", "Segoe UI", Helvetica, Arial, sans-serif; color: {INK}; background: white;
  max-width: 182mm; margin: 2em auto; padding: 0 1em; }}
@media print {{ body {{ margin: 0; padding: 0; max-width: none; }} }}
h1 {{ font-size: 17pt; margin: 0; }}
.job {{ font-size: 13pt; margin: .1em 0; overflow-wrap: break-word; }}
code {{ font: 8pt "DejaVu Sans Mono", Consolas, monospace; white-space: nowrap; }}
.sums {{ width: 100%; }} .sums td {{ vertical-align: top; }}
thead {{ display: table-header-group; }}
h2 {{ font-size: 12pt; color: {BLUE}; border-bottom: 1px solid #ccc; margin: 1.5em 0 .5em; break-after: avoid; }}
h3 {{ font-size: 10pt; margin: 1em 0 0; break-after: avoid; }}
.made, figcaption, .small {{ color: #555; font-size: 8.5pt; }}
.verdict {{ border: 1px solid #ccc; border-left: 7px solid; padding: .1em 1em; margin: 1em 0; }}
.verdict > p:first-child {{ font-size: 12pt; font-weight: bold; }}
.good {{ border-left-color: {GREEN}; }} .doubtful {{ border-left-color: {ORANGE}; }}
.bad {{ border-left-color: {RED}; }}
table {{ border-collapse: collapse; font-size: 8.5pt; margin: .6em 0; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .12em .55em; border-bottom: 1px solid #e4e4e4; text-align: left; overflow-wrap: break-word; }}
thead th {{ border-bottom: 1px solid {INK}; vertical-align: bottom; }}
.facts th {{ font-weight: normal; color: #555; width: 62mm; vertical-align: top; }}
.facts {{ width: 100%; }}
.n {{ text-align: right; }} td.n {{ white-space: nowrap; }}
.flagged, .error > b {{ color: {RED}; font-weight: bold; }}
tr.warning {{ background: #fdeecb; }} .verdict li {{ margin: .3em 0; }}
tr, figure {{ break-inside: avoid; page-break-inside: avoid; }}
figure {{ margin: 1em 0; }} svg {{ max-width: 100%; height: auto; vertical-align: top; }}
"""


class Page:
    """Opens with the verdict and the run's warnings, and ends with the checksums of its inputs."""

    def __init__(self, title: str, verdict: Verdict, monitor: Monitor) -> None:
        self._filing = filing = current_filing()
        self._title = " – ".join(filter(None, [title, filing.job_title]))
        self._notes, self._tables = monitor.notes, monitor.tables
        program = f"Planquadrat {filing.version}".strip()
        self._parts = [
            f"<h1>{escape(title)}</h1>" + f'<p class="job">{escape(filing.job_title)}</p>' * bool(filing.job_title),
            f'<p class="made">{escape(program)}, {datetime.now().astimezone():%Y-%m-%d %H:%M (UTC%z)}</p>',
            f'<div class="verdict {verdict.status.value}"><p>{escape(verdict.text)}</p>{_findings(monitor)}</div>',
        ]

    def section(self, title: str) -> None:
        self._parts.append(f"<h2>{escape(title)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def explain(self, text: str) -> None:
        """In small print, under a table."""
        self._parts.append(f'<p class="small">{escape(text)}</p>')

    def inputs(self, facts: Iterable[tuple[str, object]]) -> None:
        """The section on what went in, with the run's notes and how its tables were read."""
        self.section(tr("Inputs and options"))
        self.facts(facts)
        self._parts.append(_list([f"<li>{_safe(text)}</li>" for text in self._notes]))
        for table in self._tables:
            self._parts.append(f"<h3>{_safe(tr('How {table} was read', table=table.name))}</h3>")
            rows = [(column.header, column.meaning, column.unit, column.first_value) for column in table.columns]
            self.table([tr("Column"), tr("Meaning"), tr("Unit"), tr("First value")], rows)

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        rows = "".join(f"<tr><th>{escape(name)}</th><td>{_safe(str(value))}</td></tr>" for name, value in facts)
        self._parts.append(f'<table class="facts">{rows}</table>')

    def table(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[object]],
        flagged: Sequence[bool] = (),
        total: int = 0,
        sort_by: int | None = None,
        severity: Sequence[int] | Ints = (),
    ) -> None:
        """`total` is the number of rows there would be, if only the worst are given. `sort_by` is the ids' column."""
        order = range(len(rows))
        marks = dict(enumerate(severity if len(severity) else [Severity.ERROR * bool(flag) for flag in flagged]))
        tails = [max(cell.tail if isinstance(cell, Rounded) else 0 for cell in column) for column in zip(*rows)]
        right = [' class="n"' * isinstance(cell, (Number, int)) for cell in rows[0]] if rows else [""] * len(headers)
        head = "".join(f"<th{side}>{escape(header)}</th>" for header, side in zip(headers, right))
        lines = [f"<table><thead><tr>{head}</tr></thead>"]
        for index in order if sort_by is None else sorted(order, key=lambda k: natural_key(rows[k][sort_by])):
            cells = "".join(map(_cell, rows[index], right, tails))
            lines.append(f"<tr{_ROW_CLASSES[marks.get(index, Severity.NOTE)]}>{cells}</tr>\n")
        self._parts.append("".join(lines) + "</table>")
        if total > len(rows):
            self.explain(str(phrase("most-notable-rows", count=len(rows), total=total)))

    def columns(
        self, columns: Columns, severity: Sequence[int] | Ints = (), total: int = 0, sort_by: int | None = None
    ) -> None:
        """A table. Columns that hold nothing are left out."""
        filled = {header: cells for header, cells in columns.items() if any(cell not in ("", "–") for cell in cells)}
        self.table(list(filled), list(zip(*filled.values())), (), total, sort_by, severity)

    def figure(self, plots: Sequence[Plot], caption: str) -> None:
        pictures = "".join(plot.svg() for plot in plots)
        self._parts.append(f"<figure>{pictures}<figcaption>{escape(caption)}</figcaption></figure>")

    def html(self) -> str:
        head = f'<meta charset="utf-8"><title>{escape(self._title)}</title><style>{_STYLE}</style>'
        body = "\n".join([*self._parts, self._checksums()])
        return f"<!DOCTYPE html>\n<html><head>{head}</head><body>\n{body}\n</body></html>\n"

    def _checksums(self) -> str:
        if not self._filing.checksums:
            return ""
        rows = "".join(
            f"<tr><td>{escape(role)}</td><td>{_safe(name)}</td>"
            f"<td>{f'<code>{sha256}</code><br>' * bool(sha256)}{escape(covers)}</td></tr>\n"
            for role, name, sha256, covers in self._filing.checksums
        )
        headers = "".join(f"<th>{escape(header)}</th>" for header in (tr("Input"), tr("Name"), "SHA-256"))
        advice = tr(
            "To check a file, run 'sha256sum FILE', or on Windows 'certutil -hashfile FILE SHA256'. A checksum of "
            "features can only be compared with that in another report."
        )
        return (
            f'<h2>{escape(tr("Checksums of the inputs"))}</h2><table class="sums"><thead><tr>{headers}</tr></thead>'
            f'{rows}</table><p class="small">{escape(advice)}</p>'
        )


def _safe(text: str) -> str:
    """For texts that may name an input."""
    return escape(without_secrets(text))


def _cell(cell: object, side: str, longest_tail: int) -> str:
    if isinstance(cell, Rounded) and cell.tail < longest_tail:
        # A decimal point is about half as wide as a digit.
        side += f' style="padding-right: calc(.55em + {longest_tail - (cell.tail or 0.5)}ch)"'
    return f"<td{side}>{escape(str(cell))}</td>"


def _findings(monitor: Monitor) -> str:
    """What the user should look at, and the mistakes that are too small for that. The most important comes first."""
    findings = {f.text: f for f in by_importance(monitor.findings) if f.severity > Severity.NOTE or f.effect}
    return _list(list(map(_finding, findings.values())))


def _finding(finding: Finding) -> str:
    word = (tr("Note"), tr("Warning"), tr("Error"))[finding.severity]
    origin = tr("{file}, line {line}", file=finding.file, line=finding.line) if finding.line else ""
    where = f' <span class="small">({_safe(origin)})</span>' if origin else ""
    return f'<li class="{finding.severity.word}"><b>{escape(word)}:</b> {_safe(finding.text)}{where}</li>'


def _list(items: Sequence[str]) -> str:
    shown = list(items[: most_rows(_MOST_REMARKS)])
    if len(shown) < len(items):
        shown.append(f"<li>{escape(tr('{shown} and {count} more', shown='…', count=len(items) - len(shown)))}</li>")
    return f"<ul>{''.join(shown)}</ul>" if items else ""


def most_rows(usual: int = MOST_ROWS) -> int:
    """How many rows a table may have: any number, if the user asked for all."""
    return sys.maxsize if current_filing().all_rows else usual


def most_notable(score: Floats) -> list[int]:
    """All rows in their order if they fit in a report, else those with the highest score."""
    most = most_rows()
    return list(range(len(score))) if len(score) <= most else np.argsort(-np.nan_to_num(score))[:most].tolist()
