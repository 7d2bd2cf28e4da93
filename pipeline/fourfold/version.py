from functools import cache

__version__ = "1.1.0"

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "pandera",
    "pyarrow",
    "statsmodels",
    "pydantic",
    "python-calamine",
    "pyreadstat",
    "xlrd",
    "jinja2",
    "markdown-it-py",
    "weasyprint",
    "typst",
    "python-docx",
    "xlsxwriter",
)


def library_versions() -> dict[str, str]:
    """The versions of everything that can change a number or a page."""
    return dict(_versions())


@cache
def _versions() -> dict[str, str]:
    import platform
    from importlib import metadata

    own = {"fourfold": __version__, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}
