"""Name the solids of a CAD model that has no groups."""

import re
from collections import Counter
from itertools import count
from typing import Any

from coolfem.geometry.meshing.raw import Aliases

_NO_NAME = re.compile(r"Open CASCADE STEP translator.*|NONE|SOLID|COMPOUND|SHELL|FACE|=>.*|")


def name_solids(gmsh: Any, products: list[str]) -> Aliases:
    """Put each solid in a group under the name of its body or its part, numbered where a name repeats.

    Returns the other names of solids: their numbers, repeated names, and any stretch of an assembly path.
    `products` are the names of parts, which may hold the "/" that also divides a path.
    """
    top = gmsh.model.getDimension()
    paths = {
        tag: _path(gmsh.model.getEntityName(top, tag), products) for _, tag in gmsh.model.getEntities(top)
    }
    # A body with no name of its own takes that of its part.
    leaves = {
        tag: next(name for name in (*path[:-4:-2], "solid") if not _NO_NAME.fullmatch(name))
        for tag, path in paths.items()
    }
    counts = Counter(leaves.values())
    collective = {"solid"} | {step for path in paths.values() for step in path[:-1:2]}
    taken = set(counts) | collective
    aliases: Aliases = {}
    for tag, path in paths.items():
        name = leaves[tag]
        if counts[name] > 1 or name in collective:
            name = next(new for k in count(1) if (new := f"{name}_{k}") not in taken)
            taken.add(name)
        gmsh.model.addPhysicalGroup(top, [tag], name=name)
        # A path runs assembly, instance, sub-assembly, instance, part. The instances may be left out.
        others = {
            "/".join(steps[start:end])
            for steps in (path, path[::2])
            for end in range(1, len(steps) + 1)
            for start in range(end)
        }
        for other in {str(tag), leaves[tag]} | {other for other in others if other and not other.isdigit()}:
            aliases[other] = (*aliases.get(other, ()), name)
    return aliases


def _path(label: str, products: list[str]) -> list[str]:
    label = label.removeprefix("Shapes/")
    for product in sorted((name for name in products if "/" in name), key=len, reverse=True):
        label = label.replace(product, product.replace("/", "\0"))
    return [step.replace("\0", "/").strip() for step in label.split("/")]
