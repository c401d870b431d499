"""The case format as a JSON Schema, for editors that complete and check TOML."""

from typing import Any

from pydantic.json_schema import models_json_schema

from coolfem.workflows.case.schema import FORMAT
from coolfem.workflows.kinds.registry import KINDS, find_kind


def case_schema() -> dict[str, Any]:
    """It checks keys and types. Units, signs and geometry are for `coolfem check`."""
    models = {name: find_kind(name).schema for name in KINDS}
    references, definitions = models_json_schema([(model, "validation") for model in models.values()])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"coolfem case, format {FORMAT}",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(models)}, "format": {"const": FORMAT}},
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}}, "then": references[model, "validation"]}
            for name, model in models.items()
        ],
        **definitions,
    }
