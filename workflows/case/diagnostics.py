"""Turn pydantic's validation errors into one error that names each key as the user would type it."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from coolfem.errors import InputError

_MOST_SHOWN = 5
_PLAIN_MESSAGES = {
    "model_type": "must be a table of keys.",
    "dict_type": "must be a table of keys.",
    "tuple_type": "must be a list, in square brackets; or, for tables, under [[double brackets]].",
    "string_type": "must be text, in quotes.",
    "int_type": "must be a whole number, without quotes.",
    "bool_type": "must be true or false, without quotes.",
}


def explain(error: ValidationError, data: dict[str, Any]) -> InputError:
    """An error for the first invalid key, which also lists the next few."""
    messages = dict(
        _key_and_message(details, data) for details in error.errors() if not _is_spurious(details)
    )
    (first_key, first_message), *others = messages.items()
    lines = [first_message]
    lines += [f"{key}: {message}" for key, message in others[: _MOST_SHOWN - 1]]
    if len(messages) > _MOST_SHOWN:
        lines.append(f"and {len(messages) - _MOST_SHOWN} more.")
    return InputError("\n  ".join(lines), first_key or None)


def _is_spurious(details: ErrorDetails) -> bool:
    """A list whose items all failed is also reported as too short, which it is not."""
    return details["type"] == "too_short" and len(details["input"]) >= details["ctx"]["min_length"]


def _key_and_message(details: ErrorDetails, data: dict[str, Any]) -> tuple[str, str]:
    """The dotted key at fault in one validation error, and what to tell the user about it."""
    location = details["loc"]
    error_type = details["type"]
    context = details.get("ctx", {})
    parts = _key_parts(location, data, missing=error_type == "missing")
    cause = context.get("error")
    if isinstance(cause, InputError):
        message = f"{cause.file}: {cause.message}" if cause.file else cause.message
        key = ".".join(part for part in [*parts, cause.key] if part)
        return key, message
    if error_type == "missing" and isinstance(location[-1], int):
        return ".".join(parts[:-1]), "the list is too short. Add the missing values."
    if error_type == "missing":
        message = "missing. Add this key; `coolfem init` writes a complete case to compare with."
    elif error_type == "too_short":
        message = f"the list needs at least {context['min_length']} item(s)."
    elif error_type == "too_long":
        message = f"the list takes at most {context['max_length']} item(s)."
    else:
        words = details["msg"].replace("Input should", "must").removeprefix("Value error, ")
        message = _PLAIN_MESSAGES.get(error_type, f"{words.rstrip('.')}, not {details['input']!r:.80}.")
    return ".".join(parts), message


def _key_parts(location: Sequence[str | int], node: Any, missing: bool) -> list[str]:
    """The location with list items by name, and without the labels that pydantic gives to unions."""
    parts = []
    for number, step in enumerate(location, 1):
        if isinstance(node, dict) and step in node:
            node = node[step]
            parts.append(str(step))
        elif isinstance(node, list) and isinstance(step, int) and step < len(node):
            node = node[step]
            name = node.get("name") if isinstance(node, dict) else None
            is_named = isinstance(name, str) and name.isprintable() and bool(name.strip())
            parts.append(str(name if is_named else step))
        elif missing and number == len(location):
            parts.append(str(step))
    return parts
