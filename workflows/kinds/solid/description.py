"""The audit of a solid case, for `coolfem check`."""

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.workflows.features.channels.results import describe_channels
from coolfem.workflows.kinds.solid.channels import cooling
from coolfem.workflows.kinds.solid.meshing import part_at
from coolfem.workflows.kinds.solid.model import heat_problem, require_solvable
from coolfem.workflows.kinds.solid.schema import Solid

_MOST_LISTED = 20


def describe(case: Solid) -> dict[str, str]:
    from coolfem.geometry.mesh.measure import cell_volumes, total_area
    from coolfem.geometry.mesh.proximity import names_of, place_of
    from coolfem.geometry.mesh.split import interface

    part = part_at(case, case.accuracy.refinement)
    require_solvable(case, part, heat_problem(case, part))
    mesh, audit, depth = part.mesh, part.audit, part.depth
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
    for boundary in case.boundaries:
        facts[f"boundary {boundary.name}"] = (
            f"{depth * total_area(mesh, mesh.boundary(boundary.name)):.6g} m^2"
        )
    bare = np.setdiff1d(mesh.exterior, np.concatenate([mesh.exterior[:0], *mesh.boundaries.values()]))
    facts["unlisted faces"] = f"{depth * total_area(mesh, bare):.6g} m^2, adiabatic" if len(bare) else "none"
    for contact in case.contacts:
        facts[f"contact {contact.name}"] = (
            f"{depth * total_area(mesh, interface(mesh, *contact.between)):.6g} m^2"
        )
    if case.coolant:
        facts |= describe_channels(case.coolant, case.channels, cooling(case, part).circuits)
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
