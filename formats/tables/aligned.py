"""Splits lines whose columns are set apart by blanks."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .vocabulary import COLUMN_WORDS, plain

_WORD = re.compile(r'"[^"]*"(?!\S)|\S+(?: [\[(][^\])]*[\])])?')
_PHRASE = re.compile(r"\S+(?: \S+)*")


def split_blanks(line: str) -> list[str]:
    return [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]


def split_aligned(header: str, lines: Sequence[str]) -> list[list[str]]:
    """The header and the lines as cells. A line whose cells cannot be told apart keeps its own count of them."""
    header, lines = header.expandtabs(), [line.expandtabs() for line in lines]
    names = split_blanks(header)
    rows = [split_blanks(line) for line in lines]
    for cells in (names, _known_phrases(names), _PHRASE.findall(header)):
        if all(len(row) == len(cells) for row in rows):
            return [cells, *rows]
    for pattern in (_WORD, _PHRASE):
        if cuts := _gutters([match.span() for match in pattern.finditer(header)], lines):
            return [[line[a:b].strip() for a, b in zip(cuts, cuts[1:])] for line in (header, *lines)]
    return [names, *(row if len(row) == len(names) else _PHRASE.findall(line) for row, line in zip(rows, lines))]


def _known_phrases(words: list[str]) -> list[str]:
    """With neighbours joined that are one header, such as "Point No"."""
    names: list[str] = []
    for word in words:
        if names and plain(names[-1] + word) in COLUMN_WORDS:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _gutters(names: list[tuple[int, int]], lines: Sequence[str]) -> list[int] | None:
    """Where to cut, if between any two headers some position is blank in every line."""
    width = max(names[-1][1], *map(len, lines))
    filled = bytearray(width + 1)
    for line in lines:
        for match in re.finditer(r"\S+", line):
            filled[match.start() : match.end()] = b"\1" * len(match[0])
    cuts = [0]
    for (start, end), (following, _) in zip(names, names[1:]):
        gaps = [match.span() for match in re.finditer(b"\0+", filled[: following + 1]) if match.end() > end]
        gaps = [(a, b) for a, b in gaps if a < following]
        if not gaps:
            return None
        # Cells left of the first gap, and not under this header, belong to it if it has no others.
        bare = not any(filled[start:end]) and len(gaps) > 1
        widest = max(gaps[bare:], key=lambda gap: (min(gap[1] - gap[0], 2), gap[0]))
        cuts.append(max(widest[0], end))
    return [*cuts, width]
