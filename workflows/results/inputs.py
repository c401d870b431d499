"""The inputs of a stored case as dotted keys and text."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any


def flatten_case(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values of a case by the dotted keys that `--set` takes.

    >>> flatten_case({"heaters": [{"name": "chips", "power": "1 W"}]})
    {'heaters.chips.power': '1 W'}
    """
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= flatten_case(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            flat |= _flatten_items(value, f"{prefix}{key}.")
        elif value not in ([], ""):
            flat[f"{prefix}{key}"] = value
    return flat


def shown_inputs(case: Mapping[str, Any]) -> dict[str, Any]:
    """The same for a reader, to whom a file goes by its name. Its folder is of one machine, and is left out.

    >>> shown_inputs({"mesh": {"file": "/home/me/plate.step", "unit": "mm"}})
    {'mesh.file': 'plate.step', 'mesh.unit': 'mm'}
    """
    return {
        key: PurePath(value).name if key.endswith((".file", "_file")) and isinstance(value, str) else value
        for key, value in flatten_case(case).items()
    }


def _flatten_items(items: list[Mapping[str, Any]], prefix: str) -> dict[str, Any]:
    """An item goes by its name if no other has it, and otherwise by its position."""
    names = [str(item.get("name") or index) for index, item in enumerate(items)]
    flat: dict[str, Any] = {}
    for index, (name, item) in enumerate(zip(names, items, strict=True)):
        label = name if names.count(name) == 1 else index
        settings = {key: value for key, value in item.items() if key != "name"}
        flat |= flatten_case(settings or item, f"{prefix}{label}.")
    return flat


def as_typed(value: Any) -> str:
    """A value of a case as a user would type it, without quotes."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_typed, value))}]"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {as_typed(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)
