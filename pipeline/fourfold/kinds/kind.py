"""What a kind of analysis declares about itself. It is loaded with the spec, so it needs no numerical library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple

from fourfold.spec.analysis import Analysis

Scale = Literal["percent", "points", "ratio", "index", "count", "value", "amount", "test"]


class Statistic(NamedTuple):
    """A share, a difference of shares or an index lies within ±1, unless it is `unbounded`."""

    label: str
    scale: Scale
    unbounded: bool = False


@dataclass(frozen=True)
class Kind:
    """`statistics` and `works` are the names and the citations that no other kind uses.

    The `headline` statistics are always shown; with `in_summary_table`, in the summary's table of estimates too.
    If it names statistics `in_a_brief`, that layout shows only those beside them.
    `estimates_accuracy` answers STARD's item 24. `shows` names what other sections need not repeat.
    Where other statistics only inherit a method, `methods_named_for` lists those that the methods section names for it.
    """

    options: type[Analysis]
    statistics: Mapping[str, Statistic] = field(default_factory=dict)
    works: Mapping[str, str] = field(default_factory=dict)
    headline: tuple[str, ...] = ()
    in_summary_table: bool = False
    in_a_brief: tuple[str, ...] = ()
    estimates_accuracy: bool = False
    shows: tuple[str, ...] = ()
    methods_named_for: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def compute(self) -> ModuleType:
        """It has `analyse(task)` and, if the kind compares its subgroups, `across_groups(task, by, groups)`."""
        return self._beside_options("compute")

    @property
    def present(self) -> ModuleType:
        """It has `build(view)`, which returns the section."""
        return self._beside_options("present")

    def _beside_options(self, module: str) -> ModuleType:
        return import_module(f"{self.options.__module__.rpartition('.')[0]}.{module}")
