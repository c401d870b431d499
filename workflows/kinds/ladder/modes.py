"""The modes that decay away from the edges of a ladder's patches, along each axis of its grid."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.geometry.meshing.decay import Modes
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.meshing.spacing import COINCIDENT
from coolfem.geometry.shapes.ladder import CORE, Patch, Stack, plan_breaks, span_length
from coolfem.workflows.kinds.ladder import profiles
from coolfem.workflows.kinds.ladder.jumps import INWARD, OUTWARD, Jump, Jumps, Layers

_WEIGHT_OF_PEAKS = 0.05  # of an error at a point under a heater, beside one in the energy
_WEIGHT_IN_DEPTH = 4.0  # the two sides of two edges share the cells through the stack
# The square of the share of the heat that runs along the stack to a step: beside a heater, and far from any.
_PASSING_HEAT = (0.3, 0.003)


class Source(NamedTuple):
    """A jump, with all that its modes depend on. Conductances are rounded, so that nearby cases share a mesh."""

    jump: Jump
    behind: tuple[Layers, Layers]  # for x and for y
    before: tuple[Layers, Layers] | None  # on the other side of a step
    to_coolant: float  # W/m^2/K, averaged over the whole width


def sources(jumps: Jumps) -> tuple[Source, ...]:
    """Those of every jump. A round pipe counts as a strip in the mid-plane."""

    def layers(patch: Patch, facing: int) -> tuple[Layers, Layers]:
        along, across = map(_rounded_layers, jumps.layers_behind(patch, facing))
        return along, across

    pipes = [
        Jump(
            "pipe",
            Patch("", (0.0, jumps.case.length), duct.y, 0.0, face=face),
            INWARD,
            jumps.cooled_fraction,
        )
        for duct in jumps.stack.pipes
        for face in (1, -1)
    ]
    to_coolant = jumps.to_coolant
    if pipes:  # the heat must also converge on a pipe, which a flat strip does not ask of it
        around = jumps.case.tubes.radius / jumps.case.conductivities[CORE][1]
        to_coolant = 1 / (1 / to_coolant + around / jumps.cooled_fraction)
    return tuple(
        Source(
            jump,
            layers(jump.patch, jump.facing),
            layers(jump.patch, -jump.facing) if jump.cause == "step" else None,
            _rounded(to_coolant),
        )
        for jump in (*jumps.found, *pipes)
    )


def _rounded(conductance: float) -> float:
    return 2.0 ** round(math.log2(conductance))


@cache
def _rounded_layers(layers: Layers) -> Layers:
    return tuple((thickness, _rounded(along), _rounded(through)) for thickness, along, through in layers)


def modes_by_axis(stack: Stack, every: Sequence[Source]) -> list[list[Modes]]:
    """Along x, y and z. Those along z are at their true heights, and their rates are per stretched metre.

    Of several patches that share an edge, the one with the most energy in fast modes counts.
    """
    strongest: list[dict[tuple[float, ...], Modes]] = [{}, {}, {}]
    pipe_height = max((duct.height for duct in stack.pipes), default=0.0)

    def offer(axis: int, modes: Modes, *key: float) -> None:
        key = (round(modes.position, 10), modes.side, *key)
        known = strongest[axis].get(key)
        if known is None or modes.energies @ modes.rates > 1.001 * (known.energies @ known.rates):
            strongest[axis][key] = modes

    for axis in range(2):
        edges = _Edges(stack, every, axis)
        for source in every:
            patch, facing = source.jump.patch, source.jump.facing
            for part, modes in edges.of(source):
                offer(axis, modes, round(patch.z, 10), facing, part)
                if not part:
                    height = patch.face * max(patch.z, pipe_height)
                    energies = _WEIGHT_IN_DEPTH * modes.energies
                    offer(2, Modes(height, -facing * patch.face, modes.rates, energies), axis)
    return [list(each.values()) for each in strongest]


class _Edges:
    """Those of all patches, across one axis in plan."""

    def __init__(self, stack: Stack, every: Sequence[Source], axis: int) -> None:
        self._axis = axis
        self._outline, across = (plan_breaks(stack, each)[[0, -1]].tolist() for each in (axis, 1 - axis))
        self._breadth = across[1] - across[0]
        jumps = [source.jump for source in every]
        self._heated = {self._spans(jump.patch)[0] for jump in jumps if jump.cause == "heater"}
        self._steps: dict[tuple[float, int], set[Interval]] = defaultdict(set)  # by height and face
        for patch in (jump.patch for jump in jumps if jump.cause == "step"):
            self._steps[patch.z, patch.face].add(self._spans(patch)[0])

    def of(self, source: Source) -> Iterator[tuple[int, Modes]]:
        """The modes on both sides of a patch's two edges: of its flux (0), and any others (1)."""
        jump = source.jump
        span, other = self._spans(jump.patch)
        extent = round(span_length(span), 12)
        is_heater, is_cooled = jump.cause == "heater", jump.cause in ("strip", "pipe")
        behind = source.behind[self._axis]
        above = source.before[0] if source.before and jump.facing == OUTWARD else ()
        upstream = sum(thickness / through for thickness, _, through in above)
        rates, energies, heights = profiles.of_flux(
            behind, source.to_coolant, extent, jump.facing, is_cooled, jump.loaded_fraction, upstream
        )
        # A slow mode spreads beyond the ends of a short edge.
        share = np.maximum(span_length(other) / self._breadth, -np.expm1(-rates * span_length(other) / 2))
        ends = jump.base[self._axis] if jump.base else self._outline
        for edge, end, rim, outward in zip(span, ends, self._outline, (-1, 1), strict=True):
            if abs(end - edge) <= COINCIDENT * (self._outline[1] - self._outline[0]):
                continue  # nothing changes at an adiabatic rim
            # The modes of two edges that are near each other cancel: those of a patch, or of a gap, or of an image.
            to_image = 2 * abs(rim - edge)
            left = -np.expm1(-rates * min(extent, to_image, self._gap(jump, edge, outward)))
            inner = outer = energies * left**2 * share
            if source.before:
                stacks = (source.before[self._axis], behind)[:: jump.facing]
                cut = profiles.of_cut(*stacks, source.to_coolant, jump.facing == OUTWARD)
                passing = (
                    self._passing(edge, cut.rates[0]) * math.expm1(-cut.rates[0] * min(extent, to_image)) ** 2
                )
                yield 1, Modes(edge, -outward, cut.rates, passing * cut.energies)
                is_fast = rates > 2 * cut.rates[cut.energies.argmax()]
                outer = outer * np.maximum(is_fast * passing * (cut.flux * extent) ** 2, 1)
            if jump.cause == "pipe":  # it has no sharp edge; and beside it, nothing cools the mid-plane
                inner = outer = outer * np.exp(-rates * extent / 2)
                beside = profiles.of_flux(
                    behind, source.to_coolant, extent, INWARD, False, jump.loaded_fraction, 0.0
                )
                fading = np.exp(-beside.rates * extent / 2) * np.expm1(-beside.rates * extent) ** 2
                yield 1, Modes(edge, outward, beside.rates, fading * beside.energies, locks=True)
            peaks = _WEIGHT_OF_PEAKS * heights * left * share * is_heater
            yield 0, Modes(edge, outward, rates, outer, locks=True)
            yield 0, Modes(edge, -outward, rates, inner, is_heater, peaks, reach=extent)

    def _spans(self, patch: Patch) -> tuple[Interval, Interval]:
        """Along the axis, and across it."""
        return (patch.y, patch.x) if self._axis else (patch.x, patch.y)

    def _gap(self, jump: Jump, edge: float, outward: int) -> float:
        """The distance, in m, from the edge of a step to the next one at its height. Other patches have none."""
        spans = self._steps[jump.patch.z, jump.patch.face] if jump.cause == "step" else ()
        gaps = (outward * (span[outward < 0] - edge) for span in spans)
        return min((gap for gap in gaps if gap > 0), default=math.inf)

    def _passing(self, edge: float, rate: float) -> float:
        """The square of the share of the heat that may run along the stack at an edge, if it decays at `rate` (1/m)."""
        nearest = min((max(start - edge, edge - end, 0.0) for start, end in self._heated), default=math.inf)
        return max(_PASSING_HEAT[0] * math.exp(-2 * rate * nearest), _PASSING_HEAT[1])
