"""The peaks of stress and displacement in one region, over any number of solutions."""

import itertools
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import warn
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.solvers.elasticity.points import VOIGT
from coolfem.solvers.elasticity.recovery import Recovery
from coolfem.solvers.elasticity.singular import SingularEdges
from coolfem.solvers.elasticity.solution import ElasticSolution, Peak

AT_AN_EDGE = 0.25
"""Of the averaging length: a point that is nearer to a singular edge is on it."""
NOISE = 1e-6
"""Of the stress that full restraint would cause: what the linear solver's tolerance may leave."""

_RIVAL = 0.8  # of the peak: a singular stress that has reached this would pass it on a finer mesh
_UNIFORM = 0.02  # of the stress: if it varies less than this around an edge, nothing loads that edge
# These cover what coarse meshes missed, beside graded ones, in a glued stack, a bimetal strip and a clamped plate.
_HIDDEN = 0.15  # of a mean; in a soft region, as much again for each doubling of the cells
_SOFT = 0.2  # of the stiffest region
_MOST_CENTRES = 12  # of the means along the singular edges
# The samples across a mean, by dimension: to find the highest, and then for that one.
_SAMPLES = {2: (12, 40), 3: (6, 12)}


class _Worst(NamedTuple):
    value: float
    site: int
    solution: ElasticSolution


class RegionPeaks:
    """`length` is the radius, in m, over which the stress at the singular `edges` is averaged. It is collective."""

    def __init__(self, recovery: Recovery, name: str, edges: SingularEdges, length: float) -> None:
        self.name = name
        self.length = length
        self._recovery = recovery
        self._edges = edges
        layout = recovery.elements.layout
        self._solid = layout.problem.solids[name]
        self._sites = np.unique(recovery.sites[layout.region(name)])
        points = recovery.points[self._sites]
        self._is_at_edge = edges.within(points, AT_AN_EDGE * length)
        self._is_clear = ~edges.within(points, length)
        self._worst: dict[str, _Worst] = {}

    def add(self, solution: ElasticSolution) -> tuple[float, float]:
        """Take in one more solution. Returns its largest stress (Pa) and displacement (m) at the nodes."""
        recovered = solution.recovered
        stress = recovered.von_mises[self._sites]
        lengths = np.linalg.norm(solution.displacement[self._recovery.nodes[self._sites]], axis=1)
        strength = self._solid.strength(recovered.temperature[self._sites])
        usage = stress / strength
        if self._solid.is_brittle and np.isfinite(strength).any():
            usage = np.linalg.eigvalsh(recovered.stress[self._sites][:, VOIGT])[:, -1] / strength
        measures = {
            "stress": stress,
            "displacement": lengths,
            "at an edge": stress * self._is_at_edge,
            "clear of edges": stress * self._is_clear,
            "usage": usage,
            "usage clear of edges": usage * self._is_clear,
        }
        for name, values in measures.items():
            if name not in self._worst or values.max() > self._worst[name].value:
                self._worst[name] = _Worst(float(values.max()), int(self._sites[values.argmax()]), solution)
        return float(stress.max()), float(lengths.max())

    @cached_property
    def displacement(self) -> Peak:
        """The longest displacement, in m."""
        return self._worst["displacement"].solution.largest_displacement(self.name)

    @cached_property
    def stress(self) -> Peak:
        """The highest von Mises stress, in Pa."""
        return self._worst["stress"].solution.largest_stress(self.name)

    @cached_property
    def at_singular_edge(self) -> Peak | None:
        """The highest stress on a singular edge, in Pa; or None, if no such edge is loaded."""
        value, site, solution = self._worst["at an edge"]
        recovered, sites = solution.recovered, self._recovery.sites
        around = recovered.stress[sites[(sites == site).any(axis=1)]].reshape(-1, 6)
        if value <= 100 * NOISE * recovered.restrained or np.ptp(around, axis=0).max() <= _UNIFORM * value:
            return None
        return Peak(value, self._recovery.points[site], solution.time, float(recovered.scatter[site]))

    def is_singular_beside(self, peak: float) -> bool:
        """Whether the stress on a singular edge is a `peak` (Pa), or so near it that a finer mesh would make it so."""
        edge = self.at_singular_edge
        return edge is not None and edge.value * (1 + self._hidden_share) >= _RIVAL * peak

    @cached_property
    def averaged_stress(self) -> Peak:
        """The highest von Mises stress, in Pa, where that around the singular edges is replaced by its mean."""
        edge = self.at_singular_edge
        if edge is None:
            return self.stress
        solution = self._worst["clear of edges"].solution
        clear = solution.largest_stress(self.name, lambda points: ~self._edges.within(points, self.length))
        # A mean is no higher than the stress on the edge, so it is worked out only if that could matter.
        mean = edge._replace(scatter=0.0)
        if edge.value > clear.value:
            mean = self._highest_mean(self._worst["at an edge"].solution)
        return highest([clear, mean._replace(scatter=mean.scatter + self._hidden_share * mean.value)])

    @cached_property
    def _hidden_share(self) -> float:
        """The share by which the mean at the worst singular edge may be low, as the cells there are too large for it.

        Two such meshes may well agree. Above all they miss the shear at the end of a soft layer, such as glue.
        """
        recovery, problem = self._recovery, self._recovery.elements.layout.problem
        around = recovery.sites[(recovery.sites == self._worst["at an edge"].site).any(axis=1)]
        spacing = self._edges.distances(recovery.points[np.unique(around)]).max() / problem.degree
        coarseness = np.log2(max(spacing / self.length, 0.5))
        is_soft = problem.moduli[self.name] < _SOFT * max(problem.moduli.values())
        return float(_HIDDEN * min(1 + coarseness, 1) + is_soft * _HIDDEN * max(coarseness - 1, 0))

    def warn_of_strength(self, when: Callable[[float], str]) -> None:
        """Warn if the stress passes the material's strength. `when` puts a time, in s, in words."""
        clear, anywhere = self._worst["usage clear of edges"], self._worst["usage"]
        if anywhere.value <= 1:
            return
        is_at_edge = self.at_singular_edge is not None and clear.value <= 1
        usage, site, solution = clear if clear.value > 1 else anywhere
        temperature = solution.recovered.temperature[site]
        strength = float(self._solid.strength(temperature))
        stress, limit = ("tensile", "fracture") if self._solid.is_brittle else ("von Mises", "yield")
        note = f", {self._solid.strength_note}" if self._solid.strength_note else ""
        consequence = (
            "It may crack." if self._solid.is_brittle else "It would yield, which this analysis leaves out."
        )
        if is_at_edge:
            consequence = "That is only beside a singular corner, where the real radius decides."
        warn(
            f'The {stress} stress in "{self.name}" reaches {usage * strength / 1e6:.4g} MPa at '
            f"{place_of(self._recovery.points[site])}{when(solution.time)}, above its {limit} strength of "
            f"{strength / 1e6:.4g} MPa (at {temperature:.4g} K{note}). {consequence}"
        )

    def _highest_mean(self, solution: ElasticSolution) -> Peak:
        """The highest mean von Mises stress of the region, within `length` of the worst points on the edges."""
        centres = self._recovery.points[self._centres(solution)]
        few, many = _SAMPLES[solution.elements.mesh.dimension]
        rough = self._means(solution, centres, few)[0]
        best = int(rough.argmax())
        (mean,), (scatter,) = self._means(solution, centres[[best]], many)
        return Peak(float(mean), centres[best], solution.time, float(scatter + abs(mean - rough[best])))

    def _means(self, solution: ElasticSolution, centres: Points, count: int) -> tuple[Floats, Floats]:
        """The means of the von Mises stress and of its scatter around some points, from so many samples across."""
        mesh, symmetry = solution.elements.mesh, solution.elements.layout.problem.symmetry
        low, high = symmetry.extent(self._recovery.points[self._sites])
        shares = (np.array(list(itertools.product(range(count), repeat=mesh.dimension))) + 0.5) / count
        first, last = np.maximum(centres - self.length, low), np.minimum(centres + self.length, high)
        samples = first[:, None] + shares * (last - first)[:, None]
        owners, columns = np.nonzero(np.linalg.norm(samples - centres[:, None], axis=2) <= self.length)
        points = np.vstack([samples[owners, columns], centres])
        owners = np.append(owners, np.arange(len(centres)))

        located = solution.elements.locate(points, self.name)
        reading = solution.read(located)
        weights = located.inside * (points[:, 0] if mesh.axisymmetric else 1.0)
        weights[-len(centres) :] = 1e-9 * (weights.max() or 1.0)  # a centre counts only if no sample does

        def means(values: Floats) -> Floats:
            return np.bincount(owners, weights * np.nan_to_num(values)) / np.bincount(owners, weights)

        return means(reading.von_mises), means(reading.scatter)

    def _centres(self, solution: ElasticSolution) -> Indices:
        """The sites on the edges that have the highest stress, no two of them close together."""
        sites = self._sites[self._is_at_edge]
        sites = sites[np.argsort(-solution.recovered.von_mises[sites])]
        points = self._recovery.points[sites]
        chosen: list[int] = []
        while len(sites) and len(chosen) < _MOST_CENTRES:
            chosen.append(sites[0])
            is_far = np.linalg.norm(points - points[0], axis=1) > self.length
            sites, points = sites[is_far], points[is_far]
        return np.array(chosen)


def highest(peaks: Sequence[Peak]) -> Peak:
    """The highest of some peaks. Its scatter is widened to hold that of any other, which may truly be the higher."""
    best = max(peaks, key=lambda peak: peak.value)
    return best._replace(scatter=max(peak.value + peak.scatter for peak in peaks) - best.value)
