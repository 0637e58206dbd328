"""Builds a report page. Every text is escaped on its way in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import Enum
from html import escape

import numpy as np

from ..geodesy.arrays import Floats
from ..geodesy.language import tr
from ..geodesy.monitor import Monitor
from .palette import BLUE, GREEN, INK, ORANGE, RED
from .plot import Plot

MOST_ROWS = 500
_STYLE = f"""
@page {{ size: A4; margin: 16mm 14mm; }}
body {{ font: 10pt/1.45 "Open Sans", "Segoe UI", Helvetica, Arial, sans-serif; color: {INK}; background: white;
  max-width: 182mm; margin: 2em auto; padding: 0 1em; }}
@media print {{ body {{ margin: 0; padding: 0; max-width: none; }} }}
h1 {{ font-size: 17pt; margin: 0; }}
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
.flagged {{ color: {RED}; font-weight: bold; }}
tr, figure {{ break-inside: avoid; }}
figure {{ margin: 1em 0; }} svg {{ max-width: 100%; height: auto; vertical-align: top; }}
"""


class Level(Enum):
    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"


class Number(str):
    """A formatted number, which tables set to the right."""


def number(value: float | None, decimals: int = 2) -> Number:
    if value is None or not math.isfinite(value):
        return Number("–")
    return Number(f"{round(float(value), decimals) + 0.0:.{decimals}f}")


def significant(value: float | None, digits: int = 3) -> Number:
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return number(value, min(max(digits - 1 - size, 0), 12))


class Page:
    """Opens with the verdict and the run's warnings."""

    def __init__(self, title: str, level: Level, verdict: str, monitor: Monitor) -> None:
        self._title, self._notes, self._tables = title, monitor.notes, monitor.tables
        level = Level.DOUBTFUL if monitor.warnings and level == Level.GOOD else level
        self._parts = [
            f'<h1>{escape(title)}</h1><p class="made">Planquadrat, {datetime.now().astimezone():%Y-%m-%d %H:%M}</p>',
            f'<div class="verdict {level.value}"><p>{escape(verdict)}</p>{_list(monitor.warnings)}</div>',
        ]

    def section(self, title: str) -> None:
        self._parts.append(f"<h2>{escape(title)}</h2>")

    def text(self, text: str, small: bool = False) -> None:
        self._parts.append(f'<p class="{"small" * small}">{escape(text)}</p>')

    def inputs(self, facts: Iterable[tuple[str, object]]) -> None:
        """The section on what went in, with the run's notes and how its tables were read."""
        self.section(tr("Inputs and options"))
        self.facts(facts)
        self._parts.append(_list(self._notes))
        for table in self._tables:
            self._parts.append(f"<h3>{escape(tr('How {table} was read', table=table.name))}</h3>")
            rows = [(column.header, column.meaning, column.unit, column.first_value) for column in table.columns]
            self.table([tr("Column"), tr("Meaning"), tr("Unit"), tr("First value")], rows)

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        rows = "".join(f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>" for name, value in facts)
        self._parts.append(f'<table class="facts">{rows}</table>')

    def table(
        self, headers: Sequence[str], rows: Sequence[Sequence[object]], flagged: Sequence[bool] = (), total: int = 0
    ) -> None:
        """`total` is the number of rows there would be, if only the worst are given."""
        right = [' class="n"' * isinstance(cell, (Number, int)) for cell in rows[0]] if rows else [""] * len(headers)
        lines = [
            "<table><thead><tr>",
            *(f"<th{side}>{escape(h)}</th>" for h, side in zip(headers, right)),
            "</tr></thead>",
        ]
        for index, row in enumerate(rows):
            cells = "".join(f"<td{side}>{escape(str(cell))}</td>" for cell, side in zip(row, right))
            lines.append(
                f'<tr class="flagged">{cells}</tr>\n' if len(flagged) and flagged[index] else f"<tr>{cells}</tr>\n"
            )
        self._parts.append("".join(lines) + "</table>")
        if total > len(rows):
            self.text(
                tr(
                    "These are the {count} most notable of {total} rows. The output layers hold them all.",
                    count=len(rows),
                    total=total,
                ),
                small=True,
            )

    def figure(self, plots: Sequence[Plot], caption: str) -> None:
        self._parts.append(
            f"<figure>{''.join(plot.svg() for plot in plots)}<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        head = f'<meta charset="utf-8"><title>{escape(self._title)}</title><style>{_STYLE}</style>'
        return f"<!DOCTYPE html>\n<html><head>{head}</head><body>\n" + "\n".join(self._parts) + "\n</body></html>\n"


def _list(texts: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts[:60]) + "</ul>" if texts else ""


def most_notable(score: Floats) -> list[int]:
    """All rows in their order if they fit in a report, else those with the highest score."""
    return (
        list(range(len(score))) if len(score) <= MOST_ROWS else np.argsort(-np.nan_to_num(score))[:MOST_ROWS].tolist()
    )
