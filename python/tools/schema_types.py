"""Writes JSON Schemas as Python types."""

from __future__ import annotations

import json
import keyword
from typing import Any

Schema = dict[str, Any]

SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
# JSON has one kind of number, and these fields of an answer are always whole.
WHOLE_NUMBERS = {
    *("cursor", "index", "size", "count", "line", "depth", "tokens", "created", "known", "refused"),
    *("contexts", "events", "holds", "erased", "messages", "decisions", "disputed"),
}
# Where a field gives its type a name that says too little.
CLEARER_NAMES = {"Result": "RecallResult", "Record": "ContextRecord", "Message": "ThreadMessage"}


def capitalized(name: str) -> str:
    return name[0].upper() + name[1:]


class Types:
    """Collects a TypedDict for each shape of object. Objects of one shape share the first one's name."""

    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self._names: dict[str, str] = {}

    def of(self, schema: Schema, name: str, owner: str = "", *, is_input: bool = False) -> str:
        """The annotation for a schema. An object is called `name`, or `owner + name` if that is taken."""
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            return " | ".join(dict.fromkeys(self.of(one, name, owner, is_input=is_input) for one in choices))
        if "const" in schema or "enum" in schema:
            return f"Literal[{', '.join(map(repr, schema.get('enum') or [schema['const']]))}]"
        kind = schema.get("type")
        if isinstance(kind, list):
            return self.of(
                {"anyOf": [{**schema, "type": one} for one in kind]}, name, owner, is_input=is_input
            )
        if kind == "array":
            item = self.of(schema.get("items", {}), _singular(name), owner, is_input=is_input)
            return f"Sequence[{item}]" if is_input else f"list[{item}]"
        if kind == "object" and schema.get("properties"):
            return self._typed_dict(schema, name, owner, is_input)
        if kind == "object":
            values = self.of(schema.get("additionalProperties") or {}, name, owner, is_input=is_input)
            return f"Mapping[str, {values}]" if is_input else f"dict[str, {values}]"
        return SCALARS.get(kind or "", "Any")

    def _typed_dict(self, schema: Schema, name: str, owner: str, is_input: bool) -> str:
        name = CLEARER_NAMES.get(name, name) + ("Input" if is_input else "")
        fields = {}
        for field, shape in schema["properties"].items():
            annotation = self.of(shape, capitalized(field), name.removesuffix("Answer"), is_input=is_input)
            if annotation == "float" and field in WHOLE_NUMBERS:
                annotation = "int"
            fields[field] = (
                annotation if field in schema.get("required", []) else f"NotRequired[{annotation}]"
            )

        shape_key = json.dumps(fields)
        if shape_key not in self._names:
            choices = (name, owner + name, f"{owner}{name}{len(self.definitions)}")
            name = next(choice for choice in choices if choice not in self.definitions)
            self._names[shape_key] = name
            self.definitions[name] = _definition(name, fields)
        return self._names[shape_key]


def _singular(name: str) -> str:
    return name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")


def _definition(name: str, fields: dict[str, str]) -> str:
    if all(field.isidentifier() and not keyword.iskeyword(field) for field in fields):
        lines = [f"    {field}: {annotation}" for field, annotation in fields.items()]
        return "\n".join([f"class {name}(TypedDict):", *lines])
    pairs = ", ".join(f"{field!r}: {annotation}" for field, annotation in fields.items())
    return f"{name} = TypedDict({name!r}, {{{pairs}}})"
