"""`repeats = "first-complete"`: each subject's first row with valid results for the reference and all tests."""

import numpy as np

from fourfold.intake.checking import measurements
from fourfold.intake.checking.results import kind_read_by, with_combinations
from fourfold.intake.cohort import INVALID, MISSING, Observed
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.needs import Needs, declared_tokens
from fourfold.intake.shaping.replicates import Replicates
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column, spread
from fourfold.spec.measures import Measure


def _results(measure: Measure, columns: Derivation) -> Observed:
    """For each replicate. What cannot be read counts as no result here, and is refused later if it matters."""
    column = columns.column(str(measure.column), kind_read_by(measure)).spelt_as(declared_tokens(measure))
    nobody = np.zeros(column.subjects, dtype=bool)
    status = measurements.interpret(column, measure, "", nobody).status.astype(np.int8)
    if columns.needs.derived.name_of(str(measure.column)):
        found = status[column.code]  # a derived column has one entry for each replicate, in order
    else:
        found = spread(status, column.pick(status, status == MISSING, nobody), MISSING)
    return Observed(found, found)


def _are_complete(needs: Needs, replicates: Replicates) -> Mask:
    """A result with `repeats` of its own is settled over all rows, so no one row needs to have it."""
    columns = Derivation(needs, replicates, np.zeros(replicates.count, dtype=bool))
    own = _results(needs.reference, columns) if needs.reference and needs.reference.column else None
    read = {name: _results(test, columns) for name, test in needs.tests.items() if test.type != "combination"}
    reference, tests = with_combinations(needs, own, read, replicates.count)
    needed = [tests[name] for name in needs.evaluated if not needs.tests[name].repeats]
    if reference and needs.reference and not needs.reference.repeats:
        needed.append(reference)
    complete = np.ones(replicates.count, dtype=bool)
    for observed in needed:
        complete &= (observed.status != INVALID) & (observed.status != MISSING)
    return complete


def _is_recorded_once(column: Column) -> bool:
    """Like an age at enrolment, which no subject has in two rows. It belongs to the subject, and not to one visit."""
    filled = column.subject[~column.missing()[column.code]]
    return bool(np.bincount(filled).max(initial=0) <= 1)


def choose_first_complete(needs: Needs, subjects: Subjects) -> Replicates:
    """From here on, the subjects' columns are those of the chosen rows."""
    results = needs.derived.inputs(*(str(measure.column) for measure in needs.measures))
    replicates = Replicates(subjects, results)
    chosen, complete = replicates.first.copy(), np.flatnonzero(_are_complete(needs, replicates))[::-1]
    chosen[replicates.subject[complete]] = complete  # of several for one subject, the last assigned stays

    def entries(name: str, column: Column) -> Mask | None:
        if needs.is_identifier(name) or (name not in results and _is_recorded_once(column)):
            return None
        return np.concatenate([replicates.entries_in(chosen, piece) for piece in column.pieces])

    subjects.chosen_entries = entries
    return replicates
