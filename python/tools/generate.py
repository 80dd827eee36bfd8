"""Writes the client's methods and types from a bus's /openapi.json. `python/check.sh --generate` runs it."""

from __future__ import annotations

import keyword
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import httpx
from local_bus import local_bus
from schema_types import Schema, Types, capitalized

PACKAGE = Path(__file__).resolve().parent.parent / "src" / "ctxbus"
NOTICE = "# Generated from /openapi.json by `python/check.sh --generate`. Do not edit."

# Their bodies are streams, so each client has methods of its own for them: `download` and `import_`.
STREAMED = {"export", "import"}
# These make the answer something other than JSON, which is for `download`.
DOWNLOAD_FIELDS = {"trace": "format", "attachment": "download"}
POSITIONAL = {"message", "query", "verdict", "action", "contexts", "cardUrl"}
MOMENTS = {"since", "until", "asOf", "at", "expiresAt", "deadline"}


@dataclass
class Field:
    name: str
    schema: Schema
    required: bool
    positional: bool


def python_name(name: str) -> str:
    snake = re.sub(r"[A-Z]", lambda letter: f"_{letter[0].lower()}", name)
    return f"{snake}_" if keyword.iskeyword(snake) else snake


def body_of(operation: Schema) -> Schema:
    content = operation.get("requestBody", {}).get("content", {})
    return dict(content.get("application/json", {}).get("schema", {}))


def fields_of(operation: Schema) -> list[Field]:
    parameters, body = operation["parameters"], body_of(operation)
    fields = [
        Field(one["name"], one["schema"], one["required"], one["in"] == "path")
        for one in parameters
        if "name" in one and one["name"] != DOWNLOAD_FIELDS.get(operation["operationId"])
    ]
    for name, schema in body.get("properties", {}).items():
        fields.append(Field(name, schema, name in body["required"], name in POSITIONAL))
    if {"$ref": "#/components/parameters/retry"} in parameters:
        description = "Calls with the same key and content have one effect."
        fields.append(Field("retryKey", {"type": "string", "description": description}, False, False))
    return sorted(fields, key=lambda field: (not field.positional, not field.required))


def parameter_of(field: Field, owner: str, types: Types) -> str:
    annotation = types.of(field.schema, capitalized(field.name), owner, is_input=True)
    if field.name in MOMENTS and annotation == "str":
        annotation = "str | date"
    declared = f"{python_name(field.name)}: {annotation}"
    return declared if field.required else f"{declared} | None = None"


def docstring_of(operation: Schema, fields: list[Field]) -> str:
    def wrapped(text: str, first: str = "", later: str = "") -> str:
        escaped = text.replace("\\", "\\\\").replace('"""', "'''")
        return textwrap.fill(escaped, 98, initial_indent=first, subsequent_indent=later)

    arguments = [
        wrapped(f"{python_name(field.name)}: {field.schema['description']}", " " * 4, " " * 8)
        for field in fields
        if "description" in field.schema
    ]
    parts = [wrapped(operation["summary"]), wrapped(operation["description"])]
    if arguments:
        parts.append("\n".join(["Args:", *arguments]))
    return '"""{}\n"""'.format("\n\n".join(filter(None, parts)))


def method_of(route: str, operation: Schema, answer: str, types: Types) -> str:
    name, fields = operation["operationId"], fields_of(operation)
    positional = [parameter_of(field, capitalized(name), types) for field in fields if field.positional]
    named = [parameter_of(field, capitalized(name), types) for field in fields if not field.positional]
    parameters = ["self", *positional, *(["*", *named] if named else [])]
    if body_of(operation).get("additionalProperties", False) is not False:
        parameters = ["self", "/", *parameters[1:], "**fields: Any"]
    header = f"@operation({route!r})\ndef {python_name(name)}({', '.join(parameters)}) -> {answer}:\n"
    return textwrap.indent(header + textwrap.indent(docstring_of(operation, fields), " " * 4), " " * 4)


def sources_of(document: Schema) -> dict[Path, str]:
    """The generated files, formatted, by their paths."""
    types = Types()
    routes, methods = {}, []
    for path, by_method in document["paths"].items():
        for verb, operation in by_method.items():
            name, route = operation["operationId"], f"{verb.upper()} {path}"
            routes[python_name(name).rstrip("_")] = route
            schema = operation["responses"]["2XX"]["content"].get("application/json", {}).get("schema", {})
            answer = types.of(schema, f"{capitalized(name)}Answer")
            if name not in STREAMED:
                methods.append(method_of(route, operation, answer, types))

    # Ruff removes the imports that a file turns out not to need.
    imports = [
        "from collections.abc import Mapping, Sequence",
        "from datetime import date",
        "from typing import Any, Literal",
        "from typing_extensions import NotRequired, TypedDict",
    ]
    about_types = (
        '"""The shapes of answers and of nested input. They are plain dicts, with the bus\'s own keys."""'
    )
    files = {
        "types.py": [NOTICE, about_types, *imports, *types.definitions.values()],
        "_operations.py": [
            NOTICE,
            *imports,
            "from ._operation import operation",
            f"from .types import {', '.join(types.definitions)}",
            f"ROUTES = {routes!r}",
            "class Operations:",
            *methods,
        ],
    }
    return {PACKAGE / name: formatted("\n".join(parts), PACKAGE / name) for name, parts in files.items()}


def formatted(source: str, path: Path) -> str:
    for step in (["check", "--fix-only", "--select", "I,F401"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--quiet", "--stdin-filename", str(path)]
        source = subprocess.run(
            command, input=source, stdout=subprocess.PIPE, encoding="utf-8", check=True
        ).stdout
    return source


if __name__ == "__main__":
    with local_bus("--model", "none") as url:
        document = httpx.get(f"{url}/openapi.json", trust_env=False, timeout=60).json()
    for path, source in sources_of(document).items():
        path.write_text(source, encoding="utf-8")
