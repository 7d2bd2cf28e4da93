"""Every kind of analysis, by the name of its folder."""

from importlib import import_module

from fourfold.kinds.kind import Kind

_FOLDERS = (
    "accuracy",
    "roc",
    "cutpoints",
    "attainability",
    "calibration",
    "compare",
    "regression",
    "association",
    "verification",
    "predictive_values",
    "prevalence",
    "sample_size",
    "hit_rate",
    "detection_limit",
    "precision",
    "agreement",
)
KINDS: dict[str, Kind] = {name: import_module(f"fourfold.kinds.{name}").KIND for name in _FOLDERS}
