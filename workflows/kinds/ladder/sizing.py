"""Cell sizes for a ladder, from how sharply its stack lets the temperature change.

A flux that starts or stops at an edge holds all wavenumbers, and the stack's surface impedance says how
much temperature each of them makes. The cells at that edge resolve every wavenumber that makes more
than a small share of the rise. The loads play no part, so a sweep over them keeps its mesh.
"""

import dataclasses
from functools import cache

import numpy as np

from coolfem.analytic.ladder import surface_impedance
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.shapes.ducts import Duct
from coolfem.geometry.shapes.ladder import CORE, Patch, Slab, Stack, overlap
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.schema import Ladder

type Layers = tuple[tuple[float, float, float], ...]
type Shares = tuple[float, float]

# The share of the rise left unresolved: in the cell at an edge, and averaged over the whole patch.
# The first matters most at heaters, where an overshoot would pass for the peak.
_AT_HEATERS, _AT_STRIPS, _AT_STEPS = (0.12, 0.04), (0.15, 0.06), (0.5, 0.06)
_CELL_TIMES_WAVENUMBER = 5.0
_FIN_LENGTHS = 2.0
_DEEPER = 2.0  # a cell's size through the stack, over its size along it
_CELLS_ALONG_A_FLOW = 8


def heater_boundary(name: str) -> str:
    """The name of a heater's footprints in the mesh, and of its heat in the budget."""
    return f"heater {name}"


def sized_stack(case: Ladder) -> Stack:
    """The ladder's geometry, with the cell sizes that its stack needs."""
    sizer = _Sizer(case)
    slabs = tuple(_stretched(case, slab) for slab in case.slabs)
    patches = (*sizer.heaters(), *sizer.strips(), *sizer.steps(), *sizer.sensors())
    return Stack(slabs, patches, _ducts(case), case.length / _CELLS_ALONG_A_FLOW if case.routes else np.inf)


class _Sizer:
    def __init__(self, case: Ladder) -> None:
        self.case = case
        self.covered = case.tubes.face_width * len(case.tubes.centres) / case.width
        self.to_coolant = tubes.conductance(case, tubes.typical_film(case)) * self.covered
        floor = case.cooled[0].z[0]
        self.slabs = [slab for slab in case.slabs if slab.z[0] >= floor]

    def heaters(self) -> list[Patch]:
        case, patches = self.case, []
        for heater in case.heaters:
            footprints = case.footprints(heater)
            buried = case.is_buried(heater)
            loaded = sum(_length(x) * _length(y) for x, y, _ in footprints) / len(case.faces(heater))
            for x, y, face in footprints:
                z = case.under(heater, x, face).z[1]
                sizes = self._sizes(x, y, z, face, 1, _AT_HEATERS, loaded / (case.length * case.width))
                patches.append(Patch(heater_boundary(heater.name), x, y, z, sizes, 1, face, buried))
        return patches

    def strips(self) -> list[Patch]:
        case, patches = self.case, []
        along = (min(slab.x[0] for slab in case.slabs), max(slab.x[1] for slab in case.slabs))
        for face, z in {slab.face: slab.z[0] for slab in case.cooled if not case.tubes.radius}.items():
            for number, y in enumerate(case.tubes.strips, 1):
                across = self._sizes(along, y, z, face, -1, _AT_STRIPS, self.covered)[1]
                across = min(across, _FIN_LENGTHS * self._fin_length(y, face))
                name = tubes.tube_boundary(case, number)
                patches.append(Patch(name, along, y, z, (case.length, across, across), -1, face))
        return patches

    def steps(self) -> list[Patch]:
        patches = []
        for lower in self.slabs:
            for upper in filter(lower.carries, self.slabs):
                if (lower.x, lower.y) == (upper.x, upper.y):
                    continue
                x, y, z = _common(lower.x, upper.x), _common(lower.y, upper.y), upper.z[0]
                copies = sum(slab.face == upper.face for slab in self.case.pieces(upper.name))
                loaded = min(copies * _length(x) * _length(y) / (self.case.length * self.case.width), 1)
                # The heat fans out into whichever of the two reaches further.
                fans = [
                    self._sizes(x, y, z, upper.face, facing, _AT_STEPS, loaded)
                    for facing, slab in ((1, lower), (-1, upper))
                    if (slab.x, slab.y) != (x, y)
                ]
                along, across, deep = np.min(fans, axis=0).tolist()
                patches.append(Patch("", x, y, z, (along, across, deep), 1, upper.face))
        return patches

    def sensors(self) -> list[Patch]:
        """Leakage bends the temperature within a sensor that is much of its own way to the coolant."""
        case, patches = self.case, []
        for slab in case.pieces(*case.leakage.regions) if case.leakage and case.leakage.follows else ():
            if _length(slab.z) / case.conductivities[slab.name][2] > 0.1 / self.to_coolant:
                sizes = case.length, case.width, _length(slab.z) * _stretched(case, slab).stretch / 6
                patches += [Patch("", slab.x, slab.y, z, sizes, 1, slab.face) for z in slab.z]
        return patches

    def _fin_length(self, y: Interval, face: int) -> float:
        """Heat that comes from the side enters a strip within this distance of its edge."""
        case, sideways, through = self.case, 0.0, self.covered / self.to_coolant
        over = [slab for slab in self.slabs if slab.face == face and overlap(slab.y, y)]
        for name in dict.fromkeys(slab.name for slab in over):
            pieces = [slab for slab in over if slab.name == name]
            if pieces[0] in case.cooled or sum(_length(slab.x) for slab in pieces) > 0.9 * case.length:
                _, k_y, k_z = case.conductivities[name]
                sideways += k_y * _length(pieces[0].z)
                through += _length(pieces[0].z) / (3 * k_z)
        return float(2 ** (np.round(np.log2(sideways * through)) / 2)) if sideways else np.inf

    def _sizes(
        self, x: Interval, y: Interval, z: float, face: int, facing: int, shares: Shares, loaded: float
    ) -> tuple[float, float, float]:
        """`loaded` is the part of the ladder's area that carries the flux in question."""
        column = {
            slab.name: slab
            for slab in self.slabs
            if slab.face == face
            and facing * (z - sum(slab.z) / 2) > 0
            and overlap(slab.x, x)
            and overlap(slab.y, y)
        }
        behind = sorted(column.values(), key=lambda slab: -facing * slab.z[0])
        found = []
        for axis, (span, whole) in enumerate(zip((x, y), self.case.outline, strict=True)):
            k = self.case.conductivities
            layers = tuple((round(_length(s.z), 12), k[s.name][axis], k[s.name][2]) for s in behind)
            extent = round(_length(span), 12)
            found.append(_size(layers, extent, _length(whole), self.to_coolant, facing, shares, loaded))
        return found[0], found[1], _DEEPER * min(found)


@cache
def _size(
    layers: Layers, extent: float, whole: float, to_coolant: float, facing: int, shares: Shares, loaded: float
) -> float:
    back = to_coolant if facing > 0 else 0.0
    mean_rise = 1 / to_coolant + (sum(t / through for t, _, through in layers) if facing > 0 else 0.0)
    rise = loaded * mean_rise + surface_impedance(np.pi / extent, layers, back)
    # A short list of sizes, so that nearby cases share a mesh.
    choices = whole * 0.5 ** np.arange(1.5, 15, 0.5)
    missed = surface_impedance(_CELL_TIMES_WAVENUMBER / choices, layers, back) / rise
    fine_enough = (missed <= shares[0]) & (missed * choices / extent <= shares[1])
    return float(choices[np.argmax(fine_enough) if np.any(fine_enough) else -1])


def _ducts(case: Ladder) -> tuple[Duct, ...]:
    if not case.core:
        return ()
    core, radius, centres = case.pieces(CORE)[0], case.tubes.radius, case.tubes.centres
    if not radius:
        return tuple(Duct(strip, core.z[1]) for strip in case.tubes.strips)
    ducts = []
    for number, y in enumerate(centres, 1):
        room = [y - core.y[0], core.y[1] - y, *(abs(y - other) / 2 for other in centres if other != y)]
        reach = min(room) if min(room) < 3 * radius else 2 * radius
        ducts.append(Duct.round(tubes.tube_boundary(case, number), y, radius, (reach, core.z[1])))
    return tuple(ducts)


def _length(span: Interval) -> float:
    return span[1] - span[0]


def _common(first: Interval, second: Interval) -> Interval:
    return max(first[0], second[0]), min(first[1], second[1])


def _stretched(case: Ladder, slab: Slab) -> Slab:
    k_x, k_y, k_z = case.conductivities[slab.name]
    return dataclasses.replace(slab, stretch=2.0 ** round(np.log2(max(k_x, k_y) / k_z) / 2))
