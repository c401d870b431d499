"""Name the solids of a CAD model that has no groups."""

import re
from collections import Counter
from itertools import combinations, count
from typing import Any

from coolfem.geometry.io.cad.reading.step_edits import LINK
from coolfem.geometry.meshing.raw import Aliases

_NO_NAME = re.compile(r"Open CASCADE STEP translator.*|NONE|SOLID|COMPOUND|SHELL|FACE|=>.*|")


def name_solids(gmsh: Any, products: list[str]) -> Aliases:
    """Put each solid in a group under the name of its body or its part, numbered where a name repeats.

    Returns the other names of solids: their numbers, repeated names, and any stretch of an assembly path.
    `products` are the names of parts, which may hold the "/" that also divides a path.
    """
    top = gmsh.model.getDimension()
    labels = {tag: gmsh.model.getEntityName(top, tag) for _, tag in gmsh.model.getEntities(top)}
    paths = {tag: _path(label, products) for tag, label in labels.items()}
    plain_paths = _without_layers(paths, products)
    full_names = _unique_names(paths)
    aliases: Aliases = {}
    for tag, name in _unique_names(plain_paths).items():
        gmsh.model.addPhysicalGroup(top, [tag], name=name)
        others = {str(tag), full_names[tag]}
        for path in (paths[tag], plain_paths[tag]):
            others |= {_own_name(path)} | _stretches(path)
        for other in others:
            aliases[other] = (*aliases.get(other, ()), name)
    return aliases


def _unique_names(paths: dict[int, list[str]]) -> dict[int, str]:
    names = {tag: _own_name(path) for tag, path in paths.items()}
    counts = Counter(names.values())
    collective = {"solid"} | {step for path in paths.values() for step in path[:-1:2]}
    taken = set(counts) | collective
    for tag, name in names.items():
        if counts[name] > 1 or name in collective:
            names[tag] = _numbered(name, taken)
            taken.add(names[tag])
    return names


def _without_layers(paths: dict[int, list[str]], products: list[str]) -> dict[int, list[str]]:
    """The paths without their layers, except where only the layer tells two names apart."""
    plain = {tag: [*path[:-1], _without_layer(path[-1], products)] for tag, path in paths.items()}
    spellings = Counter(name for name, _ in {(_own_name(plain[tag]), _own_name(paths[tag])) for tag in paths})
    return {tag: path if spellings[_own_name(path)] == 1 else paths[tag] for tag, path in plain.items()}


def _without_layer(name: str, products: list[str]) -> str:
    """Gmsh puts a part's material and layer after its name, as in "lid & steel & 7" or "lid & & 7"."""
    starts = [name, *(name[: match.start()] for match in reversed(list(re.finditer(" & ", name))))]
    return next((start for start in starts if start in products), name.partition(" & & ")[0])


def _own_name(path: list[str]) -> str:
    """The last name of a path. A body with no name of its own takes that of its part."""
    body_then_part = path[:-4:-2]
    return next((name for name in body_then_part if not _NO_NAME.fullmatch(name)), "solid")


def _numbered(name: str, taken: set[str]) -> str:
    """The name with the lowest number that is free."""
    candidates = (f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)


def _stretches(path: list[str]) -> set[str]:
    """Every unbroken run of a path's steps, with and without its instances.

    A path runs assembly, instance, sub-assembly, instance, part.
    """
    runs = set()
    for steps in (path, path[::2]):
        for start, end in combinations(range(len(steps) + 1), 2):
            runs.add("/".join(steps[start:end]))
    return {run for run in runs if run and not run.isdigit()}


def _path(label: str, products: list[str]) -> list[str]:
    label = label.removeprefix("Shapes/")
    for product in sorted((name for name in products if "/" in name), key=len, reverse=True):
        label = label.replace(product, product.replace("/", "\0"))
    steps = [step.replace("\0", "/").strip() for step in label.split("/")]
    while LINK in steps:  # a part from another file goes by the name that the assembly lists it under
        del steps[steps.index(LINK) : steps.index(LINK) + 2]
    return steps
