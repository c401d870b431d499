"""The error that a fixed temperature or a bond makes where it ends within some facets.

A polynomial that is held on a part of a facet is held on nearly all of it. So the edge acts as if it lay further out,
by up to one facet, and a higher degree or the next level may not change that at all. With those facets let go, it lies
further in instead. The true edge is between the two, so the difference between their results bounds this error.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import with_footprints
from coolfem.geometry.mesh.joints import Joints
from coolfem.geometry.mesh.measure import longest_edges
from coolfem.geometry.mesh.pieces import Pieces
from coolfem.solvers.heat import Convection, FixedTemperature
from coolfem.workflows.model.thermal_model import ThermalModel

_LEAST_FREE = 0.04  # of a facet. Less than this is the rounding of a curved outline
_HOLDING_BIOT = 30.0  # of a cell: a film or a contact that is stronger than this holds a facet as a bond does
_HOLDING_SHARE = 0.25  # of a part's conductivity: a poorer conductor that is bonded to it follows it instead


def singular_cells(model: ThermalModel, temperature: float) -> Indices:
    """The cells behind the facets within which such an edge lies. Conductivities are taken at `temperature`, in K."""
    sides = [*_held_sides(model, temperature).values(), _joint_sides(model, temperature)]
    return np.unique(model.mesh.side_cells(np.concatenate(sides)))


def released(model: ThermalModel, temperature: float) -> ThermalModel | None:
    """The model with those facets let go; or None, if it has none."""
    mesh = model.mesh
    held, joint_sides = _held_sides(model, temperature), _joint_sides(model, temperature)
    if not (held or len(joint_sides)):
        return None
    mesh = with_footprints(mesh, {name: mesh.footprints[name].without(held[name]) for name in held})
    if joints := mesh.joints:
        kept = ~(np.isin(joints.pairs, joint_sides) & _is_held(model, joints, temperature)).any(axis=1)
        rest = replace(
            joints, segments=joints.segments.of(kept), areas=joints.areas[kept], gaps=joints.gaps[kept]
        )
        mesh = mesh.changed(joints=rest if kept.any() else None)
    return replace(model, mesh=mesh)


def _held_sides(model: ThermalModel, temperature: float) -> dict[str, Indices]:
    """By boundary, the sides that a fixed temperature or a strong film takes a part of."""
    mesh = model.mesh
    films = {term.boundary: term.film_coefficient for term in model.terms_of(Convection)}
    films |= {term.boundary: np.inf for term in model.terms_of(FixedTemperature)}
    held = {}
    for name, footprint in mesh.footprints.items():
        if film := films.get(name):
            sides = footprint.cut[_shares(mesh, footprint.pieces) < 1 - _LEAST_FREE]
            strengths = np.asarray(film(mesh.side_centres(sides)) if callable(film) else film, dtype=float)
            held[name] = sides[strengths * _resistances(model, sides, temperature) > _HOLDING_BIOT]
    return {name: sides for name, sides in held.items() if len(sides)}


def _joint_sides(model: ThermalModel, temperature: float) -> Indices:
    """The sides within which a bond or a strong contact ends."""
    joints = model.mesh.joints
    if joints is None or not len(joints.exposed):
        return np.zeros(0, dtype=np.int64)
    partly_free = np.unique(joints.exposed.sides)[_shares(model.mesh, joints.exposed) > _LEAST_FREE]
    return np.intersect1d(partly_free, joints.pairs[_is_held(model, joints, temperature)])


def _is_held(model: ThermalModel, joints: Joints, temperature: float) -> NDArray[np.bool_]:
    """For both sides of each pair, whether the other holds it."""
    conductances = np.full(len(joints.pairs), np.inf)
    for contact in model.contacts:
        is_own = joints.directions(model.mesh, contact.first, contact.second) != 0
        conductances[is_own] = contact.conductance * (float(contact.law(temperature)) if contact.law else 1.0)
    conductivities = _conductivities(model, temperature)[model.mesh.side_cells(joints.pairs)]
    is_strong = conductances[:, None] * _resistances(model, joints.pairs, temperature) > _HOLDING_BIOT
    return is_strong & (conductivities[:, ::-1] > _HOLDING_SHARE * conductivities)


def _resistances(model: ThermalModel, sides: Indices, temperature: float) -> Floats:
    """The size of the cell behind each side over its least conductivity, in m^2 K/W."""
    mesh = model.mesh
    return (longest_edges(mesh) / _conductivities(model, temperature))[mesh.side_cells(sides)]


def _conductivities(model: ThermalModel, temperature: float) -> Floats:
    """The least of each cell, in W/m/K."""
    conductivities = np.ones(len(model.mesh.cells))
    for conductor in model.conductors:
        least = min(float(law(temperature)) for law in conductor.material.conductivity)
        conductivities[model.mesh.region(conductor.region)] = least
    return conductivities


def _shares(mesh: Mesh, pieces: Pieces) -> Floats:
    """The share that they fill of each of their sides, in order."""
    return pieces.shares(mesh, np.unique(pieces.sides))
