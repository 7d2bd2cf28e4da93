"""The spec's JSON Schema, for editors, and the keys that it allows in each place."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from fourfold.spec.study import Spec


class _ForToml(GenerateJsonSchema):
    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        array = super().tuple_schema(schema)
        return array if "prefixItems" in array else {"anyOf": [array, array["items"]]}

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])  # TOML has no null

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        described = super().default_schema(schema)
        if described.get("default") in (None, []) or isinstance(described["default"], dict):
            described.pop("default", None)
        return described

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def json_schema() -> dict[str, Any]:
    schema = Spec.model_json_schema(schema_generator=_ForToml)
    for table in schema["$defs"].values():
        keys = table["properties"]
        twins = {key: keys[key].pop("against_comparator") for key in keys if "against_comparator" in keys[key]}
        for key, twin in twins.items():
            table["properties"][twin] = table["properties"][key] | {"description": f"{key}, against a comparator"}
        if either := [key for key in twins if key in table.get("required", [])]:
            table["required"] = [key for key in table["required"] if key not in either]
            table["allOf"] = [{"anyOf": [{"required": [key]}, {"required": [twins[key]]}]} for key in either]
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "fourfold study spec"}


def _alternatives(node: dict[str, Any]) -> list[dict[str, Any]]:
    if "$ref" in node:
        return [json_schema()["$defs"][node["$ref"].rsplit("/", 1)[1]]]
    if "discriminator" not in node and (branches := node.get("anyOf") or node.get("oneOf")):
        return [alternative for branch in branches for alternative in _alternatives(branch)]
    return [node]


def keys_at(location: Sequence[str | int]) -> dict[str, str]:
    """The keys allowed in the table at a pydantic error's location, with their descriptions."""
    nodes = [json_schema()]
    for step in location:
        if str(step).startswith("<"):
            continue
        children: list[Any] = []
        for node in nodes:
            if "discriminator" in node:
                kinds = node["discriminator"]["mapping"]
                children.append({"$ref": kinds.get(step) or next(iter(kinds.values()))})
            elif isinstance(step, int):
                children.append(node.get("items"))
            else:
                children.append(node.get("properties", {}).get(step) or node.get("additionalProperties"))
        nodes = [one for child in children if isinstance(child, dict) for one in _alternatives(child)]
    return {key: about.get("description", "") for node in nodes for key, about in node.get("properties", {}).items()}
