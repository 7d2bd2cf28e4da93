"""The report's headings. Their titles and ranks come from the wording, and their numbers from where they stand."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from string import ascii_uppercase

from fourfold.report.wording import Wording


@dataclass(frozen=True)
class Heading:
    """`rank` is front, chapter, section or appendix."""

    anchor: str
    title: str
    rank: str
    number: str = ""

    @property
    def level(self) -> int:
        return 2 if self.rank == "section" else 1


class Outline(Mapping[str, Heading]):
    """It contains every heading that has something under it, but lists only those that the templates placed."""

    def __init__(self, say: Wording, analyses: Mapping[str, str], empty: Collection[str]) -> None:
        self._say, self._empty, self._placed = say, empty, list[str]()
        self._headings = {anchor: Heading(anchor, title, "section") for anchor, title in analyses.items()}
        for rank in ("front", "chapter", "section", "appendix"):
            for anchor, title in say.terms(f"{rank}_headings").items():
                self._headings[anchor] = Heading(anchor, title, rank)

    def __contains__(self, anchor: object) -> bool:
        return anchor in self._headings and anchor not in self._empty

    def __getitem__(self, anchor: str) -> Heading:
        return self._headings[anchor]

    def __iter__(self) -> Iterator[str]:
        return iter(self._placed)

    def __len__(self) -> int:
        return len(self._placed)

    def place_in_order(self, anchors: Iterable[str]) -> None:
        self._placed = [anchor for anchor in dict.fromkeys(anchors) if anchor in self._headings]
        chapter = section = appendix = 0
        for anchor in self._placed:
            heading, number = self._headings[anchor], ""
            if heading.rank == "chapter":
                chapter, section = chapter + 1, 0
                number = str(chapter)
            elif heading.rank == "section":
                section += 1
                number = f"{chapter}.{section}" if chapter else ""
            elif heading.rank == "appendix":
                number = self._say("appendix_number", letter=ascii_uppercase[appendix])
                appendix += 1
            self._headings[anchor] = replace(heading, number=number)
