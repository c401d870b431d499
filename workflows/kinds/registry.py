"""The kinds of case and the templates that ship with coolfem."""

import tomllib
from importlib import import_module
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, suggest
from coolfem.workflows.model.kind import Kind

# A kind named "porous-tube" is `KIND` in coolfem.workflows.kinds.porous_tube.
KINDS = (
    "ladder",
    "beampipe",
    "porous-tube",
    "photon-absorber",
    "vapour-profile",
    "vapour-column",
    "heated-channel",
    "plumbing",
    "solid",
    "pulsed-conductor",
)


def find_kind(name: object) -> Kind[Any]:
    if name is None:
        raise InputError(f"missing. Give one of: {', '.join(KINDS)}.", "kind")
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f'"{name}" is not a kind of case. {suggest(str(name), KINDS)}', "kind")
    return import_module(f"coolfem.workflows.kinds.{name.replace('-', '_')}").KIND


def templates() -> dict[str, Path]:
    """The file of each template, by name."""
    return {
        path.stem: path
        for path in sorted(Path(__file__).parent.glob("*/templates/*.toml"), key=lambda path: path.stem)
    }


def template_title(path: Path) -> str:
    return str(tomllib.loads(path.read_text(encoding="utf-8")).get("title", ""))
