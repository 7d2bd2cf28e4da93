"""Telling totals and notes from subjects. In doubt a row stays, and validation then judges it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import fold, token_key
from fourfold.intake.readers.header import Wanted

TOTAL = r"(grand |sub-? ?)?(totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt|insgesamt|итого|всего|合計|合计)"
_TOTAL = re.compile(rf"{TOTAL}\b[^\d]*([ (=:][\d ()]*\D*)?")
_SUMMARY = re.compile(
    r"(mean|average|avg|median|sd|std\.? ?dev|%? ?cv|min|max|minimum|maximum|count|n|all|overall|mittelwert|moyenne"
    r"|cut-? ?off|threshold|sensitivity|specificity)( ?[:=(%].*| \D+)?"
)
_NOTE_MARK = re.compile(
    r"[*†‡§#©]+ ?[^\W\d]|(notes?|source|comments?|legend|abbreviations?|n\.?b\.?) ?:|-{3}|={3}|`{3}"
)
_NUMBER = re.compile(r"[<>≤≥= ]*[-+]?[\d.,' ]*\d(e[-+]?\d+)?")
_PLAIN = r"^-?\d+([.,]\d+)?$"
_MOST_FOOTER_ROWS = 60
Filled = np.typing.NDArray[np.bool_]


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


class _Rows:
    def __init__(
        self, columns: Sequence[pa.ChunkedArray], first: int, positions: Mapping[str, int], wanted: Wanted
    ) -> None:
        self.columns, self.wanted, self.model = columns, wanted, [fold(column[first].as_py()) for column in columns]
        self.results = {name: positions[name] for name in wanted.results if name in positions}
        self.identifier, self.declared = positions.get(wanted.identifier or ""), set(map(fold, wanted.words))

    def _recognised(self, cells: Sequence[str]) -> list[str]:
        """The result cells that hold a result."""
        return [
            cells[at]
            for name, at in self.results.items()
            if token_key(cells[at]) in self.wanted.results[name]
            or (name in self.wanted.measured and _NUMBER.fullmatch(cells[at]))
        ]

    def _sums_up(self, row: int, at: int, cell: str) -> bool:
        """Whether the cell is the sum of the numbers above it or, to two decimals or more, their mean."""
        if not re.fullmatch(_PLAIN, cell, re.ASCII):
            return False
        above = pc.utf8_trim_whitespace(self.columns[at][:row])
        numbers = pc.cast(
            pc.replace_substring(above.filter(pc.match_substring_regex(above, _PLAIN)), ",", "."), pa.float64()
        ).to_numpy()
        value, decimals = float(cell.replace(",", ".")), len(re.split("[.,]", f"{cell}.")[1])
        if np.count_nonzero(numbers) < 2:
            return False
        summaries = [numbers.sum(), numbers.mean()] if decimals >= 2 else [numbers.sum()]
        return any(abs(value - summary) <= 0.51 * 10.0 ** -min(decimals, 9) for summary in summaries)

    def _is_total(self, row: int, cells: Sequence[str], first: int, *, after_gap: bool) -> bool:
        label, results = cells[first], self._recognised(cells)
        in_words = any(not _NUMBER.fullmatch(result) for result in results)
        incomplete = len(results) < len(self.results) or not self.results
        if _NUMBER.fullmatch(label):
            unlabelled = incomplete and first != self.identifier
            return unlabelled and all(self._sums_up(row, at, cell) for at, cell in enumerate(cells) if cell)
        if first == self.identifier:
            summary = _SUMMARY.fullmatch(label) and (incomplete or after_gap or (len(label) > 2 and not in_words))
            # Among numbered samples, a bare word without its results is a label.
            stray = (
                re.search(r"\d", self.model[first])
                and not re.search(r"\d", label)
                and incomplete
                and results
                and not in_words
            )
            return bool(_TOTAL.fullmatch(label) or summary or stray)
        if not (
            (_TOTAL.fullmatch(label) and not in_words)
            or (_SUMMARY.fullmatch(label) and (after_gap or (incomplete and not in_words)))
        ):
            return False
        # "Total" can also be a value, such as the name of an assay; then it is found higher up too.
        return not pc.any(pc.equal(self.columns[first][:row], self.columns[first][row])).as_py()

    def _is_note(self, cells: Sequence[str], first: int, *, after_gap: bool) -> bool:
        text, filled, usual = cells[first], sum(map(bool, cells)), _shape(self.model[first])
        like_the_others = _shape(text) == usual or (
            "a" in usual and "9" in usual and _shape(text).startswith(f"{usual} ")
        )
        if self._recognised(cells) or like_the_others:
            return False
        if _NOTE_MARK.match(text):
            return True
        prose = len(text.split()) >= 3 or re.search(r"[^\W\d] ?:", text)
        unnumbered = " " in text or not re.search(r"\d", text)
        return not any(self.model[:first]) and bool(
            (prose and filled <= 3) or (after_gap and unnumbered and filled <= 2)
        )

    def kind(self, row: int, *, after_gap: bool) -> str | None:
        cells = [fold(column[row].as_py()) for column in self.columns]
        first = next((at for at, cell in enumerate(cells) if cell), None)
        if first is None or (cells[first] in self.declared and not _NUMBER.fullmatch(cells[first])):
            return None
        if self._is_total(row, cells, first, after_gap=after_gap):
            return "total"
        return "note" if self._is_note(cells, first, after_gap=after_gap) else None


def _margins(columns: Sequence[pa.ChunkedArray], wanted: Wanted) -> dict[int, str]:
    """In a table of counts a total may stand anywhere, and may have results of its own."""
    rows, declared = dict[int, str](), set(map(fold, wanted.words))
    for column in columns:
        found = pc.match_substring_regex(column, rf"(?i)^\s*{TOTAL}:?\s*$")
        labels = zip(pc.indices_nonzero(found).to_pylist(), column.filter(found).to_pylist(), strict=True)
        rows |= {row: "total" for row, label in labels if fold(label) not in declared}
    return rows


def find_footers(
    columns: Sequence[pa.ChunkedArray], filled: Filled, positions: Mapping[str, int], wanted: Wanted
) -> dict[int, str]:
    """The index of each row that is a total or a note, and which of the two."""
    rows = np.flatnonzero(filled)
    if not len(rows):
        return {}
    table, tail = _Rows(columns, int(rows[0]), positions, wanted), rows[1:][-_MOST_FOOTER_ROWS:]
    footers = _margins(columns, wanted) if wanted.count else {}
    gaps = [row for row in tail if not filled[row - 1]]
    # Rows that are all set off by blank lines are double-spaced data, not a footer.
    first_set_off = gaps[0] if gaps and len(gaps) < len(tail) / 2 else len(filled)
    for row in map(int, tail[::-1]):
        if not (kind := footers.get(row) or table.kind(row, after_gap=row >= first_set_off)):
            break
        footers[row] = kind
    return footers
