"""From rows to subjects: identifiers, long files, joins and repeats."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.errors import Problem, Problems, refusal
from fourfold.intake.checking.validation import failures, never
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import Stack
from fourfold.intake.readers.footers import TOTAL
from fourfold.intake.table import MOST_SHOWN, Mask, TextTable, as_mask, is_blank, rows_named
from fourfold.intake.values.column import Column, Piece
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.stats.estimate import Ints
from fourfold.text import counted, fold, listed, nearest, quote, token_key

_NO_IDENTIFIER = r"(#?n/?a|nan|null|none|unknown|[-.?])"
_ID_RULES = [
    never(
        "absent",
        "has an identifier",
        "there is no identifier",
        "Give every row one. If this row is a total or a note, delete it or set last_row.",
    ),
    never("total", "not a total", "{} looks like a total, not a sample", "Delete the row, or exclude it with equals."),
    never(
        "rounded",
        "not rounded by a spreadsheet",
        "{} is a long number that a spreadsheet has rounded, so samples can no longer be told apart",
        "Export the data again with this column formatted as text.",
    ),
    never(
        "repeated",
        "unique",
        "{} is given more than once",
        (
            "If these are different samples, correct the identifier. If they are retests, say which counts: "
            'repeats = "first", "last" or "first-valid".'
        ),
    ),
]


def identifier_keys(texts: pa.Array | pa.ChunkedArray, *, case_matters: bool) -> pa.Array | pa.ChunkedArray:
    """Identifiers stay text, so 007 is not 7; only spacing, accents' encoding and letter case are evened out."""
    keys = pc.utf8_trim_whitespace(texts)
    if not pc.all(pc.string_is_ascii(keys)).as_py():
        keys = pc.replace_substring_regex(pc.utf8_normalize(keys, "NFD"), r"[\x{200b}\x{feff}]", "")
        keys = pc.replace_substring_regex(pc.replace_substring(keys, "\xa0", " "), "[−–‐‑]", "-")
    return keys if case_matters else pc.utf8_lower(keys)


@dataclass(frozen=True)
class _File:
    """A table with each row's subject. In a long file, `test` is the place of the row's test among `tests`, or −1."""

    table: TextTable
    stack: int
    subject: Ints
    tests: tuple[str, ...] = ()
    test: Ints | None = None


class Subjects:
    """Everyone in any of a dataset's files, numbered from 0."""

    def __init__(self, needs: Needs, stacks: Sequence[Stack]) -> None:
        self.needs, self.dataset = needs, needs.dataset
        self.cautions: list[Caution] = []
        self.repeat_rows = 0
        tables = [(index, table) for index, stack in enumerate(stacks) for table in stack]
        self._require_shaping_columns([table for _, table in tables])
        self._starts = np.cumsum([0, *(len(table.numbers) for _, table in tables)])
        self._subject, self.count = np.arange(self._starts[-1], dtype=np.int32), int(self._starts[-1])
        if self.dataset.id:
            self._ids = pa.chunked_array(
                [chunk for _, table in tables for chunk in table.columns[self.dataset.id].chunks], pa.string()
            )
            self._number_by_identifier()
        self.files = [
            self._pivoted(_File(table, stack, self._subject[start:end]))
            for (stack, table), start, end in zip(tables, self._starts, self._starts[1:], strict=False)
        ]

    def _require_shaping_columns(self, tables: Sequence[TextTable]) -> None:
        problems = Problems()
        for table in tables:
            long = table.source.long
            shaping = filter(None, [self.dataset.id, long and long.test, long and long.value])
            if any(name not in table.columns for name in shaping):
                required = self.needs.wanted_from(table.source).required
                problems.extend(self.absence(name, [table]) for name in sorted(required) if name not in table.columns)
        problems.raise_if_any()

    def _number_by_identifier(self) -> None:
        encoded = pc.dictionary_encode(
            identifier_keys(self._ids, case_matters=self.dataset.id_case_matters)
        ).combine_chunks()
        self._keys, self._key_of_row = encoded.dictionary, encoded.indices.to_numpy()
        self._subject, self.count = self._key_of_row, len(self._keys)
        # Rows without an identifier are not one sample: each is an error of its own, unless it is excluded.
        if (nameless := is_blank(self._keys)[self._subject]).any():
            numbered = np.where(nameless, self.count + np.cumsum(nameless), self._subject)
            distinct, self._subject = np.unique(numbered, return_inverse=True)
            self.count = len(distinct)

    def _pivoted(self, file: _File) -> _File:
        table, long = file.table, file.table.source.long
        if long is None:
            return file
        encoded = pc.dictionary_encode(table.columns[long.test]).combine_chunks()
        written, code = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        names = {
            token_key(alias): name for name in self.needs.columns for alias in self.needs.names_in(table.source, name)
        }
        names = {key: name for key, name in names.items() if name not in (self.dataset.id, long.test)}
        named = [names.get(token_key(text)) for text in written]
        tests = tuple(dict.fromkeys(filter(None, named)))
        test = np.array([tests.index(name) if name else -1 for name in named], dtype=int)[code]
        unnamed = is_blank(table.columns[long.test]) & ~is_blank(table.columns[long.value])
        if unnamed.any():
            where = (
                f"{table.place}, column {quote(table.titles[long.test])}, {rows_named(table.numbers[unnamed].tolist())}"
            )
            raise refusal(where, "there is a result, but no test is named", "Fill in the test on every row.")
        others = [text.strip() for text, name in zip(written, named, strict=True) if not name and text.strip()]
        if alike := [text for text in others[:1000] if nearest(text, tests)]:
            message = (
                f"In {table.place}, rows for {listed(map(quote, alike), most=5)} were "
                "not used, as the spec has no such test."
            )
            self.cautions.append(Caution("unused-rows", f"{message} Check that none is a misspelling."))
        set_aside = {**(table.reading.set_aside or {}), **({"other tests": int(np.sum(test < 0))} if others else {})}
        table = replace(
            table, header=(*table.header, *others[:50]), reading=replace(table.reading, set_aside=set_aside or None)
        )
        return replace(file, table=table, tests=tests, test=test)

    @property
    def readings(self) -> tuple[FileReading, ...]:
        return tuple(file.table.reading for file in self.files)

    def absence(self, name: str, tables: Sequence[TextTable]) -> Problem:
        sought = (*self.needs.names_in(tables[0].source, name), name)[0]
        taken = {fold(title) for table in tables for title in table.titles.values()}
        header = list(dict.fromkeys(title for table in tables for title in table.header))
        close = nearest(sought, [title for title in header if fold(title) not in taken])
        mend = (
            f"Did you mean {quote(close)}? "
            if close
            else f"The names found are {listed(map(quote, header), most=15)}. "
        )
        mend += (
            "Correct the name in the spec, or give the dataset columns = "
            f"{{ {quote(name)} = {quote(close or 'Name in file')} }}."
        )
        return Problem(listed((table.place for table in tables), most=3), f"there is no column {quote(sought)}", mend)

    def has(self, name: str) -> bool:
        return any(name in file.tests or name in file.table.columns for file in self.files)

    def column(self, name: str, *, optional: bool = False) -> Column:
        pieces, lacking = [], []
        for file in self.files:
            long = file.table.source.long
            if long and name in file.tests:
                pieces.append(
                    Piece.of(
                        file.table,
                        long.value,
                        file.stack,
                        file.subject,
                        np.asarray(file.test == file.tests.index(name)),
                        name,
                    )
                )
            elif name in file.table.columns:
                pieces.append(Piece.of(file.table, name, file.stack, file.subject))
            elif not long:
                lacking.append(file)
        # Of stacked files all need the column, or one month's results would silently go missing.
        gaps = [file for file in lacking if any(piece.stack == file.stack for piece in pieces)]
        if gaps and optional:
            files = listed((file.table.place for file in gaps), most=3)
            self.cautions.append(
                Caution("absent-column", f"There is no column {quote(name)} in {files}, so it counts as missing there.")
            )
        elif gaps or not pieces:
            problem = self.absence(name, [file.table for file in gaps or self.files])
            raise refusal(problem.where, problem.found, problem.mend)
        return Column(pieces, self.count, self.dataset)

    def place(self, rows: Ints) -> str:
        """Where rows are, given their positions in all the files end to end."""
        file_of = np.searchsorted(self._starts, rows, "right") - 1
        tables = {index: self.files[index].table for index in np.unique(file_of)}
        return listed(
            (
                f"{table.place}, {rows_named(table.numbers[rows[file_of == index] - self._starts[index]].tolist())}"
                for index, table in tables.items()
            ),
            most=3,
        )

    def identifiers(self) -> np.typing.NDArray[np.object_]:
        """Each subject's identifier, in the form in which identifiers match."""
        key = np.zeros(self.count, dtype=np.int32)
        key[self._subject] = self._key_of_row
        return np.asarray(self._keys.take(key).to_numpy(zero_copy_only=False), dtype=object)

    def rows_of(self, subjects: Mask) -> Ints:
        return np.flatnonzero(subjects[self._subject])

    def names(self, subjects: Ints) -> list[str]:
        """Each subject's identifier or, with none, its row."""
        first_row = np.zeros(self.count, dtype=int)
        first_row[self._subject[::-1]] = np.arange(len(self._subject))[::-1]
        names = self._ids.take(first_row[subjects]).to_pylist() if self.dataset.id else [""] * len(subjects)
        return [name.strip() or self.place(first_row[[subject]]) for name, subject in zip(names, subjects, strict=True)]

    def _repeated(self) -> Mask:
        """The rows that share their subject, and in a long file their test, with another row of the same source."""
        if self.count == len(self._subject):
            return np.zeros(self.count, dtype=bool)
        slots = []
        names = self.needs.columns
        for file in self.files:
            test = 0 if file.test is None else np.array([*map(names.index, file.tests), -1])[file.test]
            slot = (file.subject.astype(np.int64) * len(self.files) + file.stack) * len(names) + test
            slots.append(np.where(test < 0, -1, slot))
        series = pd.Series(np.concatenate(slots))
        self.repeat_rows = int((series.duplicated() & (series >= 0)).sum())
        return np.asarray(series.duplicated(keep=False) & (series >= 0))

    def check_identifiers(self, eligible: Mask) -> tuple[str, ...]:
        """Returns the names of the checks, all passed."""
        repeated, problems = self._repeated(), Problems()
        merging = self.count < len(self._subject)

        shared = np.bincount(self._subject)[self._subject] > 1

        def matching(pattern: str) -> Mask:
            return np.asarray(as_mask(pc.match_substring_regex(self._keys, f"(?i)^{pattern}$"))[self._key_of_row])

        facts = pd.DataFrame(
            {
                "absent": is_blank(self._keys)[self._key_of_row]
                | (matching(_NO_IDENTIFIER) & shared if merging else shared),
                "total": matching(f"{TOTAL}:?"),
                "rounded": matching(r"\d([.,]\d+)?e\+\d+") & repeated if merging else repeated,
                "repeated": repeated,
            }
        )[eligible[self._subject]]
        rules = _ID_RULES if self.dataset.repeats == "error" else _ID_RULES[:-1]
        for rule, rows in failures(facts, rules):
            problems.extend(self._identifier_problems(rows, rule.found, rule.mend))
        problems.raise_if_any()
        if merging or self.dataset.join:
            self.cautions += self._matching_cautions(eligible)
        return tuple(rule.name for rule in rules)

    def _identifier_problems(self, rows: Ints, found: str, mend: str) -> Iterator[Problem]:
        keys = pd.unique(self._key_of_row[rows])
        for key in keys[:MOST_SHOWN]:
            these = rows[self._key_of_row[rows] == key]
            spellings = list(dict.fromkeys(text.strip() for text in self._ids.take(these[:50]).to_pylist()))
            case = " If letter case tells samples apart, set id_case_matters = true." * (len(spellings) > 1)
            yield Problem(self.place(these), found.format(f"the {self.dataset.id} {quote(spellings[0])}"), mend + case)
        if len(keys) > MOST_SHOWN:
            rest = rows[np.isin(self._key_of_row[rows], keys[MOST_SHOWN:])]
            yield Problem(
                self.place(rest), f"the same goes for {counted(len(keys) - MOST_SHOWN, 'more identifier')}", mend
            )

    def _matching_cautions(self, eligible: Mask) -> Iterator[Caution]:
        if len(pc.unique(identifier_keys(self._ids, case_matters=True))) > len(self._keys):
            message = "Identifiers that differ only in letter case were taken for the same sample"
            yield Caution("id-case", f"{message}; id_case_matters = true keeps them apart.")
        present = np.zeros((self.files[-1].stack + 1, self.count), dtype=bool)
        for file in self.files:
            present[file.stack, file.subject] = True
        own = self.files[0].table.place
        for stack, joined in list(enumerate(present))[1:]:
            other = next(file.table.place for file in self.files if file.stack == stack)
            only_here, only_there = (
                int(np.sum(one & eligible)) for one in (present[0] & ~joined, joined & ~present[0])
            )
            if only_here or only_there:
                unmatched = self.names(np.flatnonzero(present[0] != joined)[:10_000])
                zeros = len({re.sub(r"^0+|\.0$", "", name) for name in unmatched}) < len(unmatched)
                advice = " Some differ only in zeros, which a spreadsheet may have dropped or added." * zeros
                strays = [
                    f"{count:,} only in {file}" for count, file in ((only_here, own), (only_there, other)) if count
                ]
                if not np.any(present[0] & joined):
                    raise refusal(
                        other,
                        f"no {self.dataset.id} here is also in {own}",
                        f"Write the identifiers alike in both files.{advice}",
                    )
                message = f"Not every sample was matched: {listed(strays)}."
                yield Caution("unmatched", f"{message} They count as missing the other file’s results.{advice}")
