"""What the section on the preparation of the data has to tell."""

from dataclasses import replace

from fourfold.report.view import Study
from fourfold.results.cohort_summary import DatasetSummary, SettledRepeats


def prepared(study: Study) -> list[DatasetSummary]:
    """The datasets that were more than read."""

    def steps(found: DatasetSummary) -> list[object]:
        declared = study.spec.datasets[found.name]
        shapes = [declared.split_count, declared.source, *(join.on for join in declared.join)]
        return [*shapes, *declared.exclude, *found.derived, *(one.repeated for one in found.repeats)]

    return [one for one in study.results.datasets if any(steps(one))]


def repeats(study: Study, dataset: DatasetSummary) -> list[tuple[list[str], SettledRepeats]]:
    """Each way in which repeats were settled, with the names of all the tests and references that it is true of."""
    alike: dict[SettledRepeats, list[str]] = {}
    for one in (one for one in dataset.repeats if one.repeated):
        if one.test:
            name = study.test_in_text(one.test)
        elif one.reference in study.spec.targets:
            name = study.wording("common")("reference_of_target", target=study.spec.test_label(str(one.reference)))
        else:
            name = study.of_reference(one.reference).reference_label
        alike.setdefault(replace(one, test=None, reference=None), []).append(name)
    return [(names, one) for one, names in alike.items()]
