"""The patches of a ladder at whose edges the heat flux jumps: heaters, strips of cooling, and steps in the stack.

Its grid is graded towards these. The loads play no part, so a sweep over them keeps its mesh.
"""

import dataclasses
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.shapes.ducts import Duct
from coolfem.geometry.shapes.ladder import CORE, Patch, Slab, Stack, intersection, midpoint, span_length
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.schema import Ladder

type Layers = tuple[tuple[float, float, float], ...]
"""The thickness (m), and the conductivities along and through (W/m/K), of each layer from a face inward."""

OUTWARD, INWARD = 1, -1
"""The ways that a patch can face."""

_CELLS_ALONG_A_FLOW = 8  # at level 0


class Jump(NamedTuple):
    """A patch whose heat spreads into the layers behind it, if it is `facing` that way.

    `loaded_fraction` is the part of the ladder's area that carries the flux in question. A heater lies on a
    slab with the outline `base`. Where the two end together, the heat goes down before it meets any edge.
    """

    cause: Literal["heater", "strip", "pipe", "step"]
    patch: Patch
    facing: int
    loaded_fraction: float
    base: tuple[Interval, Interval] | None = None


def heater_boundary(name: str) -> str:
    """The name of a heater's footprints in the mesh, and of its heat in the budget."""
    return f"heater {name}"


class Jumps:
    """Finds those of a case, with what lies behind each."""

    def __init__(self, case: Ladder) -> None:
        self.case = case
        self._plan_area = case.length * case.width
        # The fraction of the width that touches a tube.
        self.cooled_fraction = case.tubes.face_width * len(case.tubes.centres) / case.width
        # The conductance to the coolant, in W/m^2/K, averaged over the whole width.
        contact_conductance = tubes.conductance(case, tubes.typical_film_coefficient(case))
        self.to_coolant = contact_conductance * self.cooled_fraction
        # The slabs from the level of the tubes outward.
        floor = case.cooled_slabs[0].z[0]
        self.slabs = [slab for slab in case.slabs if slab.z[0] >= floor]

    @cached_property
    def found(self) -> tuple[Jump, ...]:
        """All of them."""
        return (*self._heaters(), *self._strips(), *self._steps())

    @cached_property
    def stack(self) -> Stack:
        """The ladder's geometry."""
        case = self.case
        slabs = tuple(dataclasses.replace(slab, stretch=_stretch(case, slab)) for slab in case.slabs)
        longest_cell = case.length / _CELLS_ALONG_A_FLOW if case.routes else np.inf
        return Stack(slabs, tuple(jump.patch for jump in self.found), _ducts(case), longest_cell)

    def layers_behind(self, patch: Patch, facing: int) -> tuple[Layers, Layers]:
        """Those behind a patch, the nearest first: with their conductivities along x, and with those along y."""
        by_name = {}
        for slab in self.slabs:
            is_behind = slab.face == patch.face and facing * (patch.z - midpoint(slab.z)) > 0
            if is_behind and slab.overlaps(patch.x, patch.y):
                by_name[slab.name] = slab
        behind = sorted(by_name.values(), key=lambda slab: -facing * slab.z[0])
        # Lengths are rounded, so that the pieces of a repeated layer share an entry in a cache.
        rows = [(round(slab.thickness, 12), self.case.conductivities[slab.name]) for slab in behind]
        along, across = (tuple((thickness, k[axis], k[2]) for thickness, k in rows) for axis in range(2))
        return along, across

    @cached_property
    def curved_slabs(self) -> list[Slab]:
        """The leaking slabs that have much of the resistance to the coolant. Leakage curves their profile."""
        case = self.case
        if not (case.leakage and case.leakage.follows):
            return []
        pieces = case.pieces(*case.leakage.regions)
        biot_numbers = [
            self.to_coolant * slab.thickness / case.conductivities[slab.name][2] for slab in pieces
        ]
        return [slab for slab, biot_number in zip(pieces, biot_numbers, strict=True) if biot_number > 0.1]

    def _heaters(self) -> list[Jump]:
        """One for each footprint of each heater."""
        case = self.case
        jumps = []
        for heater in case.heaters:
            name = heater_boundary(heater.name)
            footprints = case.footprints(heater)
            buried = case.is_buried(heater)
            heated_area = sum(span_length(x) * span_length(y) for x, y, _ in footprints)
            loaded_fraction = heated_area / len(case.faces(heater)) / self._plan_area
            for footprint in footprints:
                x, y, face = footprint
                slab = case.slab_under(heater, footprint)
                patch = Patch(name, x, y, slab.z[1], facing=OUTWARD, face=face, buried=buried)
                jumps.append(Jump("heater", patch, OUTWARD, loaded_fraction, (slab.x, slab.y)))
        return jumps

    def _strips(self) -> list[Jump]:
        """One for each strip of contact with a tube. Round pipes have none."""
        case = self.case
        if case.tubes.radius:
            return []
        x = (min(slab.x[0] for slab in case.slabs), max(slab.x[1] for slab in case.slabs))
        height_by_face = {slab.face: slab.z[0] for slab in case.cooled_slabs}
        jumps = []
        for face, z in height_by_face.items():
            for number, y in enumerate(case.tubes.strips, 1):
                patch = Patch(tubes.tube_boundary(case, number), x, y, z, facing=INWARD, face=face)
                jumps.append(Jump("strip", patch, INWARD, self.cooled_fraction))
        return jumps

    def _steps(self) -> list[Jump]:
        """Wherever a slab rests on one with another outline: one for each of the two that reaches beyond the other."""
        jumps = []
        for lower in self.slabs:
            for upper in filter(lower.carries, self.slabs):
                x = intersection(lower.x, upper.x)
                y = intersection(lower.y, upper.y)
                for facing, slab in ((OUTWARD, lower), (INWARD, upper)):
                    if (slab.x, slab.y) != (x, y):
                        piece_count = sum(each.face == upper.face for each in self.case.pieces(upper.name))
                        share = min(piece_count * span_length(x) * span_length(y) / self._plan_area, 1)
                        jumps.append(
                            Jump("step", Patch("", x, y, upper.z[0], face=upper.face), facing, share)
                        )
        return jumps


def _stretch(case: Ladder, slab: Slab) -> float:
    """The square root of a slab's in-plane conductivity over its through-plane one, rounded to a power of two."""
    k_x, k_y, k_z = case.conductivities[slab.name]
    anisotropy = max(k_x, k_y) / k_z
    return 2.0 ** round(np.log2(anisotropy) / 2)


def _ducts(case: Ladder) -> tuple[Duct, ...]:
    """The holes that the tubes make in the core, if there is one."""
    if not case.core:
        return ()
    core = case.pieces(CORE)[0]
    half_thickness = core.z[1]
    radius = case.tubes.radius
    if not radius:
        return tuple(Duct(strip, half_thickness) for strip in case.tubes.strips)

    ducts = []
    for number, y in enumerate(case.tubes.centres, 1):
        # The cells around a pipe are distorted out to `reach`. Where there is little room, they take all of it.
        to_edges = [y - core.y[0], core.y[1] - y]
        halfway_to_others = [abs(y - other) / 2 for other in case.tubes.centres if other != y]
        room = min(to_edges + halfway_to_others)
        reach = room if room < 3 * radius else 2 * radius
        ducts.append(Duct.round(tubes.tube_boundary(case, number), y, radius, (reach, half_thickness)))
    return tuple(ducts)
