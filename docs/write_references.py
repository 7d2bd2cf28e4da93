"""Write docs/spec-keys.md and the two JSON Schemas from the code. Run it by `make docs`; a test checks the result."""

import json
from pathlib import Path
from typing import Any

from fourfold.results import export
from fourfold.spec.analysis import Analysis
from fourfold.spec.measures import Measure
from fourfold.spec.schema import json_schema

HEADINGS = {
    "Study": "`[study]`",
    "Statistics": "`[statistics]`",
    "Dataset": "`[datasets.NAME]`",
    "Join": "`join`",
    "Long": "`long`",
    "Exclusion": "`exclude`",
    "Expectation": "`expect`",
    "RecentDays": "`window`, and `fresh`",
    "Screened": "`screened_out`",
    "IndexTest": "`[tests.NAME]`",
    "Reference": "`[reference]` and `[references.NAME]`, besides the keys of a test",
    "Panel": "`[panel]`",
    "Derived": "`[derived.NAME]`",
    "Case": "`cases`",
    "SplitCount": "`count`, as a table",
    "ChosenCutoff": "`cutoff`, as a table",
    "Covariate": "`[covariates.NAME]`",
    "AcceptanceCriterion": "`[[criteria]]`",
    "Narrative": "`[narrative]`",
    "Passage": "A passage of `[narrative]`, as a table",
    "ReportOptions": "`[report]`",
    "Goal": "`goal`",
    "Partial": "`partial`",
    "Performance": "`performance`, for `predictive_values`",
    "SurveyPerformance": "`performance`, for `prevalence`",
    "Scenarios": "`scenarios`",
}
OPENING = """# Every key of a spec

[Writing a spec](spec.md) explains how the parts fit together. This page is written from the schema, by `make docs`.
"""


def choices(about: dict[str, Any]) -> list[Any]:
    inner = [choice for branch in about.get("anyOf", []) for choice in choices(branch)]
    return about.get("enum") or ([about["const"]] if "const" in about else inner)


def section(heading: str, table: dict[str, Any], keys: list[str]) -> str:
    lines = [f"\n## {heading}\n", "| Key | Default | Meaning |", "|---|---|---|"]
    for key in keys:
        about = table["properties"][key]
        default = f"`{json.dumps(about['default'])}`" if "default" in about else ""
        if key in table.get("required", []):
            default = "required"
        allowed = ", ".join(f"`{json.dumps(choice)}`" for choice in choices(about))
        meaning = f"{about['description']}. One of {allowed}" if allowed else about["description"]
        lines.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n" if keys else f"\n## {heading}\n\nIt has no keys of its own.\n"


def spec_keys() -> str:
    schema = json_schema()
    tables, shared = schema["$defs"], [key for key in Analysis.model_fields if key != "kind"]
    parts = [OPENING, section("The top level", schema, list(schema["properties"]))]
    for name, heading in HEADINGS.items():
        if name == "Goal":
            parts.append(section("`[[analyses]]` of any kind", tables["Accuracy"], shared))
            for table in (table for key, table in tables.items() if "by" in table["properties"]):
                own = [key for key in table["properties"] if key not in Analysis.model_fields]
                parts.append(section(f'`kind = "{table["properties"]["kind"]["const"]}"`', table, own))
        keys = [key for key in tables[name]["properties"] if name != "Reference" or key not in Measure.model_fields]
        parts.append(section(heading, tables[name], keys))
    return "".join(parts)


def references() -> dict[str, str]:
    schemas = {"spec.schema.json": json_schema(), "results.schema.json": export.json_schema()}
    return {"spec-keys.md": spec_keys()} | {
        name: json.dumps(schema, indent=1) + "\n" for name, schema in schemas.items()
    }


if __name__ == "__main__":
    for name, text in references().items():
        Path(__file__).with_name(name).write_text(text, "utf-8")
