"""What the report calls the tests, the references, the subgroups and the statistics of a study."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

from fourfold.common.text import fold, lower_first
from fourfold.report import formatting
from fourfold.report.templating import Templates
from fourfold.report.wording import Wording
from fourfold.results.record import MISSING_GROUP, Group
from fourfold.results.statistics import STATISTICS, in_agreement_words
from fourfold.results.study_results import StudyResults
from fourfold.spec.analysis import agreement_name
from fourfold.spec.study import Spec

PAIR = ("sensitivity", "specificity")


@dataclass(frozen=True)
class Naming:
    """The spec, its results, and the templates that word them."""

    spec: Spec
    results: StudyResults
    templates: Templates = field(default_factory=Templates, kw_only=True)

    @property
    def _variables(self) -> dict[str, object]:
        """What every block of wording receives. Against a comparator, `sensitivity` reads PPA."""
        words = {word: self.worded(word) for name in PAIR for word in (name, name.capitalize())}
        return {"study": self, "spec": self.spec, **words}

    @cached_property
    def _wordings(self) -> dict[str, Wording]:
        return {}

    def wording(self, part: str) -> Wording:
        """That of `wording/<part>.html`, with the common wording behind it."""
        if part not in self._wordings:
            names = dict.fromkeys([f"wording/{part}.html", "wording/common.html"])
            self._wordings[part] = Wording(self.templates, list(names), self._variables)
        return self._wordings[part]

    @cached_property
    def _common_terms(self) -> dict[str, str]:
        return self.wording("common").terms("common_terms")

    @cached_property
    def words(self) -> dict[str, str]:
        """Single terms, by their key."""
        return self._common_terms

    def named(self, name: str) -> str:
        return agreement_name(name) if self.spec.against_comparator else name

    def worded(self, own_text: str) -> str:
        return in_agreement_words(own_text) if self.spec.against_comparator else own_text

    def label(self, statistic: str) -> str:
        return STATISTICS[self.named(statistic)].label

    @property
    def pair(self) -> tuple[str, ...]:
        """Sensitivity and specificity; of a panel of known samples, only the one that it can show."""
        return {"positive": PAIR[:1], "negative": PAIR[1:], None: PAIR}[self.spec.known_result]

    @property
    def reference_word(self) -> str:
        return self._common_terms["reference"]

    @property
    def reference_label(self) -> str:
        """As it stands in a sentence. A target's name is not that of its reference."""
        labels = {
            one.in_text or self._in_text(one.label or ("" if name in self.spec.targets else name or ""), None)
            for name, one in self.spec.all_references.items()
        }
        if len(labels) > 1:
            return self._common_terms["the_references"]
        return next(iter(labels), None) or self._common_terms["the_reference"]

    @property
    def reference_heading(self) -> str:
        return formatting.upper_first(self.reference_label.removeprefix("the "))

    def against(self, test: str | None, reference: str | None) -> str:
        """To follow a test's name, where there are several references and that name does not tell which it has."""
        references = self.spec.all_references
        if len(references) < 2 or reference not in references or test == reference or test is None:
            return ""
        label = references[reference].label or reference or self._common_terms["the_reference"]
        return " " + self.wording("common")("against", reference=label)

    def side(self, result: str) -> str:
        """As in "Reference positive"."""
        return self._common_terms[f"reference_{result}"]

    @property
    def follows_stard(self) -> bool:
        return any(one.uses_reference and one.judges_tests for one in self.spec.analyses)

    @property
    def is_stard_report(self) -> bool:
        return self.follows_stard and self.spec.report.layout == "stard"

    def noun(self, dataset: str | None = None) -> str:
        """What the rows of a dataset are, or of all."""
        names = [dataset] if dataset else [one.name for one in self.results.datasets]
        kinds = {"replicate" if self.spec.holds_replicates(name) else "subject" for name in names}
        return self._common_terms["_or_".join(sorted(kinds, reverse=True)) or "subject"]

    def in_dataset(self, name: str | None) -> str:
        """To follow a caption or a clause, where the study has several datasets."""
        if name is None or len(self.results.datasets) < 2:
            return ""
        return " " + self.wording("common")("in_dataset", dataset=self.spec.dataset_label(name))

    def subset_of(self, analysis: str) -> str:
        """The part of its dataset that an analysis keeps to; nothing if it takes all."""
        options = self.spec.analysis(analysis)
        return self.wording("common")("subset", options=options) if any(options.restriction) else ""

    def in_subset(self, analysis: str) -> str:
        subset = self.subset_of(analysis)
        return f", {subset}" if subset else ""

    @cached_property
    def _everyday_words(self) -> set[str]:
        return set(self.wording("common")("everyday_words").split())

    def _is_everyday(self, label: str) -> bool:
        """Only then can it lose its capital. Any other word may be a name."""
        return label[:1].isupper() and set(lower_first(label).split()) <= self._everyday_words

    def _in_text(self, label: str, given: str | None) -> str:
        say = self.wording("common")
        takes_article = (
            self._is_everyday(label) and label.lower().split()[-1] not in say("words_without_article").split()
        )
        return given or (say("definite", name=label) if takes_article else label)

    def test_in_text(self, name: str) -> str:
        return self._in_text(self.spec.test_label(name), self.spec.tests[name].in_text)

    def covariate_in_text(self, name: str) -> str:
        label = self.spec.covariate_label(name)
        return self.spec.covariate(name).in_text or (lower_first(label) if self._is_everyday(label) else label)

    def reworded(self, message: str) -> str:
        """A caution or a finding from the results, in the words that this report uses."""
        for one in self.results.provenance.inputs:
            message = message.replace(one.name, self.file_name(one.name)) if one.name in message else message
        message = re.sub(r"\breference(?=[- ](positive|negative|result))", self.reference_word, message)
        return re.sub(r"\bsubject(?=s?\b)", self.words["subject"], message)

    def file_name(self, name: str) -> str:
        """Without its folders, unless they tell it from another."""
        names = {one.name for one in self.results.provenance.inputs} | {name}
        short = PurePosixPath(name).name
        return short if sum(PurePosixPath(other).name == short for other in names) == 1 else name

    def group_label(self, group: Group | None) -> str:
        if not group:
            return self._common_terms["all_subjects"]
        return ", ".join(self._with_covariate(by, self.level_label(by, level)) for by, level in group.items())

    def _with_covariate(self, by: str, level: str) -> str:
        name = self.spec.covariate_label(by)
        if fold(level).startswith(f"{fold(name)} "):
            return level
        return f"{name} {level}" if level.isdigit() else f"{name}: {level}"

    def level_label(self, by: str, level: str) -> str:
        covariate = self.spec.covariate(by)
        if level == MISSING_GROUP:
            return self._common_terms["not_recorded"]
        return f"{level} {covariate.unit}" if covariate.bins and covariate.unit else level
