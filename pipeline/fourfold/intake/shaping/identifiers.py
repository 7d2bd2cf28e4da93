"""Sample identifiers: which rows are one subject's, and what cannot be an identifier."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import counted, quote
from fourfold.errors import Problem, Problems
from fourfold.intake.checking.validation import failures, never
from fourfold.intake.readers.footers import TOTAL
from fourfold.intake.table import MOST_SHOWN, Mask, as_mask, is_blank
from fourfold.stats.estimate import Ints

_NO_IDENTIFIER = r"(#?n/?a|nan|null|none|unknown|[-.?])"
_ID_RULES = [
    never(
        "absent",
        "has an identifier",
        "there is no identifier",
        ('Give every row one. Empty wells are set aside by unnamed_rows = "skip"; a total or a note, by last_row.'),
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
            'repeats = "first", "last", "first-valid" or "first-complete". If they are replicates, '
            'say how they combine, as in repeats = "mean" or "majority".'
        ),
    ),
]


def identifier_keys(texts: pa.Array | pa.ChunkedArray, *, case_matters: bool) -> pa.Array | pa.ChunkedArray:
    """Identifiers stay text, so 007 is not 7; only spacing, accents' encoding and letter case are evened out."""
    keys = pc.utf8_trim_whitespace(texts)
    if not pc.all(pc.string_is_ascii(keys)).as_py():
        keys = pc.replace_substring_regex(pc.utf8_normalize(keys, "NFD"), r"[\x{200b}\x{feff}]", "")
        keys = pc.replace_substring_regex(pc.replace_substring(keys, "\xa0", " "), "[−–‐‑]", "-")
        keys = pc.if_else(pc.match_substring_regex(keys, r"[\x{ff01}-\x{ff5e}]"), pc.utf8_normalize(keys, "NFKD"), keys)
    return keys if case_matters else pc.utf8_lower(keys)


class Identifiers:
    """The identifiers of all rows, end to end. `subject` numbers each row's subject, from 0 to below `count`."""

    def __init__(self, column: str, texts: pa.ChunkedArray, *, case_matters: bool) -> None:
        self.column, self.texts = column, texts
        encoded = pc.dictionary_encode(identifier_keys(texts, case_matters=case_matters)).combine_chunks()
        self.keys, self.key_of_row = encoded.dictionary, encoded.indices.to_numpy()
        self.subject: Ints = self.key_of_row
        self.count = len(self.keys)
        # Rows without an identifier are not one sample: each is an error of its own, unless it is excluded.
        if (nameless := is_blank(self.keys)[self.subject]).any():
            numbered = np.where(nameless, self.count + np.cumsum(nameless), self.subject)
            distinct, self.subject = np.unique(numbered, return_inverse=True)
            self.count = len(distinct)

    @property
    def differ_in_case(self) -> bool:
        return len(pc.unique(identifier_keys(self.texts, case_matters=True))) > len(self.keys)

    def _matching(self, pattern: str, among: Mask) -> Mask:
        if not among.any():
            return among
        return np.asarray(among & as_mask(pc.match_substring_regex(self.keys, f"(?i)^{pattern}$"))[self.key_of_row])

    def check(
        self, rows: Mask, shared: Mask, repeated: Mask, place: Callable[[Ints], str], *, unique: bool
    ) -> tuple[str, ...]:
        """Checks these rows, of which the `shared` have another of their subject. Returns the checks' names."""
        facts = pd.DataFrame(
            {
                "absent": is_blank(self.keys)[self.key_of_row] | self._matching(_NO_IDENTIFIER, shared),
                "total": self._matching(f"{TOTAL}:?", rows),
                "rounded": self._matching(r"\d([.,]\d+)?e\+\d+", repeated),
                "repeated": repeated,
            }
        )
        rules, problems = _ID_RULES if unique else _ID_RULES[:-1], Problems()
        for rule, failing in failures(facts[rows], rules):
            problems.extend(self._problems(failing, place, rule.found, rule.mend))
        problems.raise_if_any()
        return tuple(rule.name for rule in rules)

    def _problems(self, rows: Ints, place: Callable[[Ints], str], found: str, mend: str) -> Iterator[Problem]:
        keys = pd.unique(self.key_of_row[rows])
        for key in keys[:MOST_SHOWN]:
            these = rows[self.key_of_row[rows] == key]
            spellings = list(dict.fromkeys(text.strip() for text in self.texts.take(these[:50]).to_pylist()))
            advice = mend
            if len(spellings) > 1:
                advice += " If letter case tells samples apart, set id_case_matters = true."
            yield Problem(place(these), found.format(f"the {self.column} {quote(spellings[0])}"), advice)
        if len(keys) > MOST_SHOWN:
            rest = rows[np.isin(self.key_of_row[rows], keys[MOST_SHOWN:])]
            yield Problem(place(rest), f"the same goes for {counted(len(keys) - MOST_SHOWN, 'more identifier')}", mend)
