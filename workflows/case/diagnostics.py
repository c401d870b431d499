"""Turn pydantic's findings into one error that names each key as the user would type it."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from coolfem.errors import InputError

_MOST_SHOWN = 5
_PLAIN_WORDS = {
    "model_type": "must be a table of keys.",
    "dict_type": "must be a table of keys.",
    "tuple_type": "must be a list, in square brackets; or, for tables, under [[double brackets]].",
    "string_type": "must be text, in quotes.",
    "int_type": "must be a whole number, without quotes.",
    "bool_type": "must be true or false, without quotes.",
}


def explain(error: ValidationError, data: dict[str, Any]) -> InputError:
    """An error for the first invalid key, which also lists the next few."""
    findings = [finding for finding in error.errors() if not _is_spurious(finding)]
    messages = dict(_key_and_message(finding, data) for finding in findings)
    (first_key, first_message), *others = messages.items()
    lines = [first_message]
    lines += [f"{key}: {message}" for key, message in others[: _MOST_SHOWN - 1]]
    if len(messages) > _MOST_SHOWN:
        lines.append(f"and {len(messages) - _MOST_SHOWN} more.")
    return InputError("\n  ".join(lines), first_key or None)


def _is_spurious(finding: ErrorDetails) -> bool:
    """A list whose items all failed is also reported as too short, which it is not."""
    return finding["type"] == "too_short" and len(finding["input"]) >= finding["ctx"]["min_length"]


def _key_and_message(finding: ErrorDetails, data: dict[str, Any]) -> tuple[str, str]:
    location = finding["loc"]
    kind = finding["type"]
    context = finding.get("ctx", {})
    parts = _typed_path(location, data, kind == "missing")
    cause = context.get("error")
    if isinstance(cause, InputError):
        message = f"{cause.file}: {cause.message}" if cause.file else cause.message
        return ".".join(filter(None, [*parts, cause.key])), message
    if kind == "missing" and isinstance(location[-1], int):
        return ".".join(parts[:-1]), "the list is too short. Add the missing values."
    if kind == "missing":
        message = "missing. Add this key; `coolfem init` writes a complete case to compare with."
    elif kind == "too_short":
        message = f"the list needs at least {context['min_length']} item(s)."
    elif kind == "too_long":
        message = f"the list takes at most {context['max_length']} item(s)."
    else:
        words = finding["msg"].replace("Input should", "must").removeprefix("Value error, ")
        message = _PLAIN_WORDS.get(kind, f"{words.rstrip('.')}, not {finding['input']!r:.80}.")
    return ".".join(parts), message


def _typed_path(location: Sequence[str | int], node: Any, missing: bool) -> list[str]:
    """The location with list items by name, and without the labels that pydantic gives to unions."""
    parts = []
    for number, step in enumerate(location, 1):
        if isinstance(node, dict) and step in node:
            node = node[step]
            parts.append(str(step))
        elif isinstance(node, list) and isinstance(step, int) and step < len(node):
            node = node[step]
            name = node.get("name") if isinstance(node, dict) else None
            if isinstance(name, str) and name.isprintable() and name.strip():
                parts.append(name)
            else:
                parts.append(str(step))
        elif missing and number == len(location):
            parts.append(str(step))
    return parts
