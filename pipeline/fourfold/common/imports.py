"""Keeping out of the command's own process what its libraries would import for nothing."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

# pandera imports whichever of these it finds, to make up data or to check frames that are not pandas's.
# Modin and PySpark cannot be listed: an older pandera takes their mark for the library itself.
_NEVER_USED = ("dask", "geopandas", "hypothesis")
# SciPy touches every name in NumPy, which loads these.
_SELDOM_USED = ("numpy.f2py", "numpy.testing")


class _OnFirstUse:
    def find_spec(self, name: str, path: Sequence[str] | None, _: object = None, /) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _SELDOM_USED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def spare_unused() -> None:
    for name in _NEVER_USED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]  # Python's mark for "not installed"
    sys.meta_path.insert(0, _OnFirstUse())
