"""A column's entries in one file."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import Token, listed, quote, token_key
from fourfold.errors import refusal
from fourfold.intake.table import TextTable
from fourfold.stats.estimate import Ints


@dataclass(frozen=True)
class Piece:
    """Each distinct text once, and for each entry its text, its subject and its row.

    `numbers` are rows as a spreadsheet shows them; `rows` are positions among all of the dataset's rows. `stack` tells
    the dataset's own files from each join's. In a long file, a column either `is_spread` from the rows of one test, or
    `describes` the subject: its rows then restate one fact, and do not repeat a test.
    """

    table: TextTable
    name: str
    title: str
    texts: pa.Array
    code: Ints
    subject: Ints
    numbers: Ints
    rows: Ints
    stack: int = 0
    describes: bool = False
    is_spread: bool = False

    @classmethod
    def of(cls, table: TextTable, name: str, subject: Ints, rows: Ints) -> "Piece":
        encoded = pc.dictionary_encode(table.columns[name]).combine_chunks()
        code = encoded.indices.to_numpy()
        return cls(table, name, table.titles[name], encoded.dictionary, code, subject, table.numbers, rows)

    @property
    def where(self) -> str:
        return f"{self.table.place}, column {quote(self.title)}"

    def taking(self, entries: Ints) -> "Piece":
        return replace(
            self,
            code=self.code[entries],
            subject=self.subject[entries],
            numbers=self.numbers[entries],
            rows=self.rows[entries],
        )

    def spelt_as(self, tokens: Collection[Token], *, prefer_labels: bool) -> "Piece":
        """With each code that has a value label written in the way that the tokens name it."""
        labels, keys = self.table.labels.get(self.name), set(map(token_key, tokens))
        if not labels:
            return self
        codes = self.texts.to_pylist()
        labelled = {code: labels[code] for code in codes if code in labels}
        by_code = {code for code in labelled if token_key(code) in keys}
        by_label = {code for code, label in labelled.items() if token_key(label) in keys}
        # Factors from R are often coded 1 and 2, and labelled 0 and 1.
        other_codes = {token_key(label) for code, label in labelled.items() if token_key(label) != token_key(code)}
        if unclear := keys & other_codes & set(map(token_key, codes)):
            by_label = self._one_way(labelled.keys(), by_code, by_label, unclear)
        elif prefer_labels:
            by_label |= labelled.keys() - by_code
        texts = [labelled[code] if code in by_label else code for code in codes]
        return replace(self, texts=pa.array(texts, pa.string()))

    def _one_way(self, codes: Collection[str], by_code: set[str], by_label: set[str], unclear: set[str]) -> set[str]:
        """The codes to write as labels, if the tokens name every value in just one of the two ways."""
        all_by_code, all_by_label = len(by_code) == len(codes), len(by_label) == len(codes)
        if all_by_code == all_by_label:
            raise refusal(
                self.where,
                f"{listed(map(quote, sorted(unclear)))} could mean a code, or the label of another code",
                "Read the column in a formula, where a number without quotes is always the code.",
            )
        return by_label if all_by_label else set()
