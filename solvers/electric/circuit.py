"""Where a current can flow: the conductors that join the electrodes, and the refusal of a circuit that is open."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError, locate_error
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.core import components
from coolfem.geometry.mesh.footprints import require_whole_facets
from coolfem.geometry.mesh.mortar import Segments
from coolfem.geometry.mesh.split import split
from coolfem.solvers.heat import Contact, HeatProblem
from coolfem.solvers.heat.terms.base import History, value_of


@dataclass(frozen=True)
class Electrode:
    """An equipotential boundary, at a given voltage (V) or with a given current (A) into the part.

    `name` is that of the case's boundary, and `boundary` that of the mesh's.
    """

    name: str
    boundary: str
    given: Literal["voltage", "current"]
    size: float
    history: History | None = None  # a factor

    def at(self, time: float) -> float:
        """The voltage or the current that is given, at `time` in s."""
        return self.size * value_of(self.history, time, 1.0)

    @property
    def key(self) -> str:
        """Its key in the case, for errors."""
        return f"boundaries.{self.name}.{self.given}"


@dataclass(frozen=True, eq=False)
class Circuit:
    """The part as the current sees it.

    `mesh` has the part's cells, cut open wherever no current crosses. `cells` are those that can carry one. For each
    electrode, `sides` are its faces on those cells, and `grounds` is the index of the electrode from which the
    voltages of its own circuit are counted. `contacts` are those with a resistance; their conductance is in S/m^2.
    `bonds` are the joints between unmatched meshes that have none, one for each pair of regions.
    """

    mesh: Mesh
    cells: Indices
    electrodes: Sequence[Electrode]
    sides: Sequence[Indices]
    grounds: Sequence[int]
    contacts: Sequence[Contact]
    bonds: Sequence[Segments]


def lay_out(
    problem: HeatProblem,
    regions: Iterable[str],
    electrodes: Sequence[Electrode],
    resistances: Mapping[str, float],
) -> Circuit:
    """The circuit of a problem in which these `regions` conduct, and the others insulate.

    `resistances`, in ohm m^2, are those of the problem's contacts, by name. An infinite one insulates.
    """
    mesh = problem.mesh
    labels = np.full(len(mesh.cells), -1)  # of the region of each cell that conducts
    for label, region in enumerate(regions):
        labels[mesh.region(region)] = label
    conducts = labels >= 0
    inner = np.flatnonzero(mesh.opposite >= 0)
    cuts = [inner[conducts[mesh.side_cells(inner)] & ~conducts[mesh.side_cells(mesh.opposite[inner])]]]
    joints = mesh.joints.pairs if mesh.joints else np.zeros((0, 2), dtype=np.int64)
    passes = conducts[mesh.side_cells(joints)].all(axis=1)
    is_bonded = passes.copy()
    contacts = []
    for contact in problem.contacts:
        resistance = resistances.get(contact.name, math.inf)
        own = mesh.joints.directions(mesh, contact.first, contact.second) != 0 if mesh.joints else passes
        if math.isinf(resistance):
            cuts.append(contact.sides(mesh))
            passes &= ~own
        elif resistance > 0:
            contacts.append(replace(contact, conductance=1 / resistance, law=None))
        is_bonded &= ~own if resistance > 0 else True
    cut = split(mesh, np.concatenate(cuts))

    sides = [_conducting_sides(electrode, mesh, conducts) for electrode in electrodes]
    _require_apart(electrodes, sides, cut)
    # An electrode joins all the bodies that it lies on.
    touched = [np.unique(cut.bodies[cut.side_cells(faces)]) for faces in sides]
    links = [np.column_stack([np.full(len(bodies), bodies[0]), bodies]) for bodies in touched]
    first, second = np.concatenate([*links, cut.bodies[mesh.side_cells(joints[passes])]]).T
    circuit_of_body = components(
        int(cut.bodies.max()) + 1, np.append(first, second), np.append(second, first)
    )
    circuits = circuit_of_body[[bodies[0] for bodies in touched]]
    grounds = [_ground(electrodes, np.flatnonzero(circuits == circuit)) for circuit in circuits]
    live = np.isin(circuit_of_body[cut.bodies], circuits)

    contacts = [contact for contact in contacts if live[mesh.side_cells(contact.pairs(mesh))].any()]
    is_bonded &= live[mesh.side_cells(joints[:, 0])]
    between = labels[mesh.side_cells(joints)] @ [labels.max() + 1, 1]
    bonds = [
        mesh.joints.segments.of(is_bonded & (between == pair))
        for pair in np.unique(between[is_bonded])
        if mesh.joints
    ]
    return Circuit(cut, np.flatnonzero(live), electrodes, sides, grounds, contacts, bonds)


def _conducting_sides(electrode: Electrode, mesh: Mesh, conducts: NDArray[np.bool_]) -> Indices:
    with locate_error(electrode.key):
        require_whole_facets(mesh, electrode.boundary, "an electrode")
    sides = mesh.boundary(electrode.boundary)
    sides = sides[conducts[mesh.side_cells(sides)]]
    if not len(sides):
        raise InputError(
            "lies on no region that has a resistivity, so no current can enter. Give that region a resistivity.",
            electrode.key,
        )
    return sides


def _require_apart(electrodes: Sequence[Electrode], sides: Sequence[Indices], mesh: Mesh) -> None:
    for first, second in combinations(range(len(electrodes)), 2):
        if np.isin(mesh.side_corners(sides[first]), mesh.side_corners(sides[second])).any():
            raise InputError(
                f'touches the electrode "{electrodes[first].name}", which short-circuits the two. Leave a gap '
                "between them, or select both in one boundary.",
                electrodes[second].key,
            )


def _ground(electrodes: Sequence[Electrode], members: Indices) -> int:
    """Of the electrodes of one circuit, the first with a voltage; or else the one where most current leaves."""
    own = [electrodes[index] for index in members]
    if len(own) == 1:
        raise InputError(
            'has no path to a second electrode, so no current can flow. Give voltage = "0 V" to the boundary where '
            "it leaves, and a resistivity to each region on the way. A contact with a layer of glue insulates.",
            own[0].key,
        )
    for index, electrode in zip(members, own, strict=True):
        if electrode.given == "voltage":
            return int(index)
    currents = np.array([electrode.size for electrode in own])
    if any(electrode.history for electrode in own) or abs(currents.sum()) > 1e-9 * np.abs(currents).max():
        raise InputError(
            "is joined only to electrodes that have a current too, and each current is into the part. Give "
            'voltage = "0 V", in place of a current, to the one where it leaves.',
            own[-1].key,
        )
    return int(members[currents.argmin()])


def heat_name(place: str) -> str:
    """The name, in the budget, of the Joule heat of a region or a contact."""
    return f"{place} (Joule heat)"
