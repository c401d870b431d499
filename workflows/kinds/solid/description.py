"""The audit of a solid case, for `coolfem check`."""

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import footprint, footprint_of, remainder
from coolfem.geometry.mesh.formatting import names_of, place_of
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.workflows.kinds.solid.model import coarsest_model, sized_part
from coolfem.workflows.kinds.solid.schema import Solid

_MAX_LISTED = 20


def describe(case: Solid) -> dict[str, str]:
    """The size of the part, its cells, its regions and its bodies. The features describe what acts on it."""
    part = sized_part(case, case.accuracy.refinement)
    mesh = coarsest_model(case).mesh
    audit = part.audit
    size = " x ".join(f"{side:.6g}" for side in audit.size)
    facts = {
        "size": f"{size} m, from {place_of(audit.lower)}{_describe_idealisation(mesh, part.depth)}",
        "cells": f"{audit.cells:,} {audit.cell_type}; a run uses degrees {part.degree} and {part.degree + 1}",
        "cell quality": f"worst {audit.worst_quality:.2g}, median {audit.median_quality:.2g} (1 is regular, 0 flat)",
    }
    if part.source.notes:
        facts["changes to the file"] = " ".join(part.source.notes)

    volumes = cell_volumes(mesh) * part.depth
    for region in case.regions:
        cells = mesh.region(region.name)
        text = f"{volumes[cells].sum():.6g} m^3 of {region.solid.name}"
        groups = [
            name for name in names_of(part.source, part.mesh.region(region.name)) if name != region.name
        ]
        if groups:
            text += f"; from {_short_list(groups)}"
        facts[f"region {region.name}"] = text
    facts["unlisted faces"] = _describe_unlisted_faces(mesh, part.depth)

    facts["connected bodies"] = str(len(audit.bodies))
    if len(audit.bodies) > 1:
        for number, body in enumerate(audit.bodies[:_MAX_LISTED], 1):
            facts[f"body {number}"] = f"{part.depth * body.volume:.6g} m^3: {_short_list(list(body.regions))}"
    facts["near-contacts"] = str(len(audit.near_contacts)) if audit.near_contacts else "none"
    return facts


def _describe_idealisation(mesh: Mesh, depth: float) -> str:
    """How a mesh of fewer than three dimensions stands for a solid."""
    if mesh.axisymmetric:
        return "; axisymmetric, with x as the radius"
    if mesh.dimension == 1:
        return f"; a bar of {depth:g} m^2"
    if mesh.dimension == 2:
        return f"; planar, {depth:g} m deep"
    return ""


def _describe_unlisted_faces(mesh: Mesh, depth: float) -> str:
    listed = [footprint_of(mesh, name) for name in mesh.boundaries]
    # A boundary that leaves out the shapes of others takes the rest of its facets.
    taken = [each.sides for each in listed if each.extent.without]
    sides = np.setdiff1d(mesh.exterior, np.concatenate([mesh.exterior[:0], *taken]))
    unlisted = footprint(mesh, remainder(sides, listed))
    if not len(unlisted.sides):
        return "none"
    return f"{depth * unlisted.area(mesh):.6g} m^2, adiabatic"


def _short_list(names: list[str]) -> str:
    text = ", ".join(names[:_MAX_LISTED])
    if len(names) > _MAX_LISTED:
        text += f" and {len(names) - _MAX_LISTED} more"
    return text
