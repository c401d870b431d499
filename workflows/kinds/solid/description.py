"""The audit of a solid case, for `coolfem check`."""

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import cell_volumes, total_area
from coolfem.geometry.mesh.proximity import names_of, place_of
from coolfem.workflows.kinds.solid.meshing import part_at
from coolfem.workflows.kinds.solid.model import coarsest_model
from coolfem.workflows.kinds.solid.schema import Solid

_MOST_LISTED = 20


def describe(case: Solid) -> dict[str, str]:
    """The size of the part, its cells, its regions and its bodies. The features describe what acts on it."""
    part = part_at(case, case.accuracy.refinement)
    mesh = coarsest_model(case).mesh
    audit, depth = part.audit, part.depth
    finer = "also halves their size" if part.remeshed else f"uses degrees {part.degree} and {part.degree + 1}"
    size = " x ".join(f"{side:.6g}" for side in audit.size)
    facts = {
        "size": f"{size} m, from {place_of(audit.lower)}{_form(mesh, depth)}",
        "cells": f"{audit.cells:,} {audit.cell_type}; a run {finer}",
        "cell quality": f"worst {audit.worst_quality:.2g}, median {audit.median_quality:.2g} (1 is regular, 0 flat)",
    }
    volumes = cell_volumes(mesh) * depth
    for region in case.regions:
        cells = mesh.region(region.name)
        groups = _some([name for name in names_of(part.source, cells) if name != region.name])
        source = f"; from {groups}" if groups else ""
        facts[f"region {region.name}"] = f"{volumes[cells].sum():.6g} m^3 of {region.solid.name}{source}"
    bare = np.setdiff1d(mesh.exterior, np.concatenate([mesh.exterior[:0], *mesh.boundaries.values()]))
    facts["unlisted faces"] = f"{depth * total_area(mesh, bare):.6g} m^2, adiabatic" if len(bare) else "none"
    facts["connected bodies"] = str(len(audit.bodies))
    for number, body in enumerate(audit.bodies[:_MOST_LISTED] if len(audit.bodies) > 1 else (), 1):
        facts[f"body {number}"] = f"{depth * body.volume:.6g} m^3: {_some(list(body.regions))}"
    facts["near-contacts"] = str(len(audit.near_contacts) or "none")
    return facts


def _form(mesh: Mesh, depth: float) -> str:
    if mesh.axisymmetric:
        return "; axisymmetric, with x as the radius"
    return {1: f"; a bar of {depth:g} m^2", 2: f"; planar, {depth:g} m deep"}.get(mesh.dimension, "")


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
