"""Reading a study's data as far as its cohort, with no analysis."""

from fourfold.intake.assembly import assemble
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import read_dataset
from fourfold.sources.inputs import Inputs
from fourfold.sources.loading import load_study
from support import write

_STATUSES = "-+?x.m"  # negative, positive, indeterminate, invalid, missing, measured


def intake(folder, text, data=None, name="main", **files):
    inputs = Inputs(folder)
    study = load_study(write(folder, text, data, **files), inputs, {}).spec
    needs = Needs.of(study, name)
    return assemble(study, needs, read_dataset(needs, inputs))


def statuses(found, test="x"):
    """A letter for each eligible subject; for the test None, the reference's."""
    observed = found.cohort.tests[test] if test else found.cohort.reference
    return "".join(_STATUSES[status] for status in observed.status)


def scores(found, test="x"):
    """Of a test whose direction is "higher"."""
    ranked = found.cohort.tests[test].scores
    return [None if place < 0 else ranked.values[place] for place in ranked.place]


def cautions(found, code):
    return " ".join(caution.message for caution in found.cautions if caution.code == code)
