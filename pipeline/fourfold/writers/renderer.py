"""What a run asks of the writers. It loads none of them, so that computing does not wait for the report's modules."""

from collections.abc import Collection
from dataclasses import dataclass, field

from fourfold.results.study_results import StudyResults
from fourfold.sources.loading import Loaded
from fourfold.spec.report import Engine


@dataclass
class Rendered:
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, content: bytes, warnings: list[str]) -> None:
        self.files[name] = content
        self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))


class Renderer:
    """Renders in this process. The command's does part of the work in another."""

    def expect(self, engine: Engine) -> None:
        """Told as soon as the spec is read, so that the PDF's engine may load while the study is computed."""

    def render(self, loaded: Loaded, results: StudyResults, formats: Collection[str]) -> Rendered:
        from fourfold.writers.render import render

        return render(loaded, results, formats)
