"""The words that laboratories use for results, and what they most likely mean. Patterns match folded text."""

import re
from collections.abc import Iterable

from fourfold.common.text import fold

RESULTS = {
    "positive": (
        r"pos(itive?|itif|itivo|\.)?|p|\+|detected|reactive|reaktiv|present|malignant|"
        r"diseased?|case|abnormal|infected|growth"
    ),
    "negative": (
        r"neg(ative?|atif|ativo|\.)?|n|-|(not|non|un)[ -]?(detected|reactive)|"
        r"absent|benign|healthy|control|normal|no growth"
    ),
    "indeterminate": r"equivocal|eqv?|equiv|indeterminate|ind|inconclusive|borderline|gr[ae]y( zone)?|doubtful|\+/-|±",
    "invalid": r"invalid|inv|error|err|fail(ed|ure)?|no result|qns|insufficient|ha?emolys?z?ed|void",
}
YES, NO = r"1|yes|y|ja|oui", r"0|no|n|nein|non"
BELOW = (
    r"n\.?d\.?|b?lo[dq]|bdl|blq|< ?l?lo[dq]|not detect(ed|able)|undetect(ed|able)|undet(ermined|\.)?|"
    r"no (ct|cq|amp(lification)?)|neg(ative)?"
)
ABOVE = r"> ?u?lo[dq]|over(flow| range)?|ovrflw|saturated|high"
NO_AMPLIFICATION = r"undet(ermined|\.)?|no (ct|cq|amp(lification)?)"
NO_VALUE = r"\?+|-{2,}|n\.a\.?|missing|unknown|not (done|tested|available|performed)|#null!"
GRADES = tuple("none negative neg 0 trace low mild + 1+ medium moderate ++ 2+ high severe +++ 3+ ++++ 4+".split())  # noqa: SIM905
CONTROL_SAMPLES = r"(ntc|n?tc|[np]c|nec|ptc|blank|water|h2o|(pos|neg)(itive|ative)?[ _.-]*(control|ctrl))[ _-]?\d?"
CONTROL_TARGETS = r"rnase ?p|rp|ic|ipc|ms2|(internal|extraction) control|gapdh|(b|beta)?-? ?actin|actb"

# For the words of a column's name.
IDENTIFIER = r"id|identifier|sample|specimen|subject|patient|accession|record|barcode|participant|tube|person"
DESCRIBING = (
    r"age|sex|gender|site|cent(re|er)|lot|batch|operator|bmi|weight|height|days?|years?|smok\w*|"
    r"symptom\w*|vaccin\w*|pregnan\w*|run|plate|visit|complete"
)
_WELL = r"healthy?|normal|benign|control|surviv\w+|alive|well|intact|susceptible|viable"
_NEGATED = re.compile(r"(?:no|not|non|without|keine?|ohne|sans|sin) (.+)|(.+) (?:free|absent|excluded|neg(?:ative)?|-)")
_AFFIRMED = re.compile(r"(.+) (?:present|confirmed|pos(?:itive)?|\+)")
_JOINED_PREFIXES = ("no", "non", "not", "un", "ab")


def words_of(text: str) -> list[str]:
    """noSepsis, no_sepsis and "No sepsis" have the same two. A final + or - is a word."""
    return re.findall(r"[^\W_]+|[-+]$", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def _negated(text: str, others: Iterable[str]) -> str | None:
    """What the text denies, if anything. Without a gap, as in nosepsis, only another value shows that it does."""
    spaced = " ".join(words_of(text))
    if found := _NEGATED.fullmatch(spaced):
        return found[1] or found[2]
    joined = {"".join(words_of(other)) for other in others}
    for prefix in _JOINED_PREFIXES:
        if spaced.startswith(prefix) and spaced.removeprefix(prefix) in joined:
            return spaced.removeprefix(prefix)
    return None


def side_by_negation(text: str, values: Iterable[str]) -> str | None:
    """noSepsis is negative, and sepsis beside it positive; a non-survivor is positive, and a survivor negative."""
    values = list(values)
    if denied := _negated(text, values):
        return "positive" if re.fullmatch(_WELL, denied) else "negative"
    spaced = " ".join(words_of(text))
    if _AFFIRMED.fullmatch(spaced):
        return "positive"
    if spaced in (_negated(other, values) for other in values):
        return "negative" if re.fullmatch(_WELL, spaced) else "positive"
    return None


def yes_means_negative(column: str) -> bool:
    """As in a column called healthy, or no_disease."""
    return bool(re.fullmatch(_WELL, fold(column))) or side_by_negation(column, ()) == "negative"
