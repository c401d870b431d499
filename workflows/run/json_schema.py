"""The case format as a JSON Schema, for editors that complete and check TOML."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from coolfem.workflows.case.schema import FORMAT, Section
from coolfem.workflows.kinds.registry import find_kind, kind_names


def case_schema() -> dict[str, Any]:
    """It checks keys and types. Units, signs and geometry are for `coolfem check`."""
    models = {name: find_kind(name).schema for name in kind_names()}
    references, definitions = models_json_schema(
        [(model, "validation") for model in models.values()], schema_generator=_WithDescriptions
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"coolfem case, format {FORMAT}",
        "type": "object",
        "required": ["kind"],
        "properties": {
            "kind": {"enum": list(models), "description": key_description(models["solid"], "kind")},
            "format": {"const": FORMAT, "description": key_description(models["solid"], "format")},
        },
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}}, "then": references[model, "validation"]}
            for name, model in models.items()
        ],
        **definitions,
    }


def key_description(section: type[Section], key: str) -> str:
    """The docstring under a key's field, in this table or the nearest that it inherits from."""
    for parent in section.__mro__:
        if issubclass(parent, Section) and key in _field_docstrings(parent):
            return _field_docstrings(parent)[key]
    return ""


class _WithDescriptions(GenerateJsonSchema):
    """Describes each key, and leaves out those that a table refuses.

    Pydantic can read the docstrings itself, but it would parse the source at the start of every run.
    """

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_schema(schema)
        section, keys = schema["cls"], described["properties"]
        described["properties"] = {
            key: keys[key] | {"description": key_description(section, key)} for key in section.key_order()
        }
        return described


@cache
def _field_docstrings(section: type[Section]) -> dict[str, str]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(section))).body
    except (OSError, TypeError):  # it has no source file
        return {}
    assert isinstance(definition, ast.ClassDef)
    docstrings = {}
    for statement, following in pairwise(definition.body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                docstrings[key] = " ".join(text.split())
    return docstrings
