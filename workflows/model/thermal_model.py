"""The thermal model: what a kind builds, what features extend, and what the driver solves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points
from coolfem.solvers.heat import HeatProblem, Term
from coolfem.solvers.heat.laws import Parameter
from coolfem.solvers.heat.study import TimeSpan
from coolfem.units import Measure
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.enrichment.shifts import Shift, Shifts
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.steady.branches import Branch
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor, TransientSolution

CUBIC_NODES = {"interval": 3, "triangle": 4.5, "quadrilateral": 9, "tetrahedron": 5.5, "hexahedron": 30}
"""About how many unknowns each cell of a shape has, with cubic elements."""

# The safety factors. A result's error is half of its factor times its change between two levels.
SECOND_ORDER_FACTOR = 1.7
"""Of time steps, segments and stresses. A third of the change is left, if each level truly halves them."""

SHARP_EDGES_FACTOR = 3.4
"""Of a part with sharp edges, and of a gradient. At first order, as much as the change is left."""

SINGULAR_POINT_FACTOR = 4.5
"""Of a result that hangs on a singular point, such as an inlet's corner. Twice the change may be left."""


@dataclass(frozen=True, eq=False)
class Grid:
    """What `run.accuracy.grid_passes` needs of a steady model whose hexahedra lie between the planes of a grid."""

    sheets: Indices
    """For each cell, the number of its interval along each axis."""
    split: "Callable[[Sequence[Indices]], ThermalModel]"
    """The kind's model at the next level, with each sheet along each axis cut into at least so many pieces."""
    shifts: "Callable[[Analysis, Mapping[str, float], Shifts, Mapping[str, Shift]], Mapping[str, Shift]]"
    """Those of the kind's own results, given the values of all results and the shifts of the temperatures."""
    hides_errors: bool
    """Whether it has errors that no bubble sees, such as those of segments. Each level must then halve their causes."""


@dataclass(frozen=True)
class ThermalModel(HeatProblem):
    """A heat problem at one level of resolution, with the study to run on it and the kind's way of reading it.

    A kind need give only the mesh, the conductors and its terms.
    """

    time_span: TimeSpan | None = None
    """The transient to run. Without one, the study is steady."""
    trace_runaway: bool = False
    """Whether a steady study also follows its growing sources to their turning points, by continuation."""

    monitor: "Callable[[System], Monitor] | None" = None
    """Makes the function that reads the kind's own figures from each state. Events can follow these."""
    report: "Callable[[Analysis, Outcome], Outcome] | None" = None
    """Adds the kind's own results to those of the features."""
    revise: "Callable[[Analysis], ThermalModel | None] | None" = None
    """The model to solve in this one's place, if the solution shows that its constant properties were off."""

    groups: Mesh | None = None
    """The same cells, under the names that a case may select. By default, `mesh`."""
    to_mesh: Callable[[Points], Points] | None = None
    """Takes points in the kind's own coordinates to the mesh's, where the two differ."""
    materials_key: str = "regions"
    """The key to name in an error of the solve that names none, such as a material that leaves its range."""
    cooling_key: str = "boundaries"
    """The key to name if a body turns out to have no path to a sink."""
    hint: str = ""
    """A likely cause to mention then."""
    safety_factor: float = SHARP_EDGES_FACTOR
    """Widens the errors. A kind whose solution is smooth, or whose mesh is graded to its edges, may lower it to 1."""
    has_coarser: bool = False
    """Whether the level below the first can be built and solved cheaply, to measure the rate of convergence."""
    locally_refinable: bool = False
    """Whether a tolerance may be pursued by splitting cells, in place of building the next level."""
    by_degree: bool = False
    """Whether the errors compare two degrees of element on one mesh, and not two meshes."""
    keeps_mesh: bool = False
    """Whether every further level raises the degree too, as on a finished mesh, in place of halving the cells."""
    mesh_level: int = 0
    """The level by which features size the cells that they split. Unless `by_degree`, the driver sets it to `level`."""
    grid: Grid | None = None
    """If the kind's errors are found `by_bubbles`."""
    alone: bool = False
    """Whether the model is so small that every rank solves all of it."""

    level: int = 0
    """The level of resolution. The driver sets it."""
    own_terms: int = 0
    """How many of the terms, from the first, are the kind's and no feature's. The driver sets it."""
    results: Mapping[str, Measure] = field(default_factory=dict)
    """Every result that the case may give. The driver sets it."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The standard name of each result that keeps an older one. The driver sets it."""

    def with_terms(self, *terms: Term) -> Self:
        """The model with more terms."""
        return replace(self, terms=[*self.terms, *terms])

    def has_event_on(self, result: str) -> bool:
        """Whether an event follows a result. Each step must then read it as well as a report would."""
        return self.time_span is not None and any(event.figure == result for event in self.time_span.events)

    def mesh_points(self, points: ArrayLike) -> Points:
        """Points of the whole part, as rows in the kind's own coordinates (m), in the coordinates of the mesh."""
        rows = np.atleast_2d(np.array(points, dtype=float))
        mapped = self.to_mesh(rows) if self.to_mesh else rows
        if mapped.shape[1] != self.mesh.dimension:
            raise InputError(f"needs {self.mesh.dimension} coordinate(s) in this mesh, not {rows.shape[1]}.")
        return mapped


@dataclass(frozen=True)
class Envelope:
    """Models of one part that may each be the true one, such as its laminar and its turbulent flow.

    All are solved. The hottest is reported, or the one that an event stops first, and design limits must hold in all.
    `combine(reported, outcomes)` adds what it needs from the others.
    """

    models: Mapping[str, ThermalModel]
    combine: Callable[[Outcome, Mapping[str, Outcome]], Outcome]


class Peak(NamedTuple):
    """A highest temperature in K, with its place in m and its time in s."""

    temperature: float
    point: Points
    time: float = 0.0


@dataclass(frozen=True, eq=False)
class Stability:
    """What a steady study found of its growing sources.

    `branches` are the curves of steady states along each parameter that was followed. If the model is not `stable`,
    the analysis's state is the last stable one. `feedback` is the warming that the sources add to each kelvin.
    """

    stable: bool = True
    feedback: float = 0.0
    branches: "Mapping[Parameter, Branch]" = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A solved model. `state` is the steady state, or the last state of the `transient`.

    A level that is not `reported` serves only for the errors, and may leave out its tables.
    """

    model: ThermalModel
    state: "HeatSolution"
    transient: "TransientSolution | None" = None
    stability: Stability = field(default_factory=Stability)
    reported: bool = True
    respond: Callable[[Floats], Floats] | None = None
    """Of a stable model on a `grid`: about the change (K) of the nodes that changes the residual by so much (W)."""

    def peak(self, region: str | None = None) -> Peak:
        """The highest temperature of a region, or of the part, over all steps."""
        if region is None:
            peaks = [self.peak(conductor.region) for conductor in self.model.conductors]
            return max(peaks, key=lambda peak: peak.temperature)
        if region not in self._peaks:
            if self.transient:
                temperature, time, point = self.transient.hottest(region)
                self._peaks[region] = Peak(temperature, point, time)
            else:
                named = dict.fromkeys([region, *(conductor.region for conductor in self.model.conductors)])
                wanted = [name for name in named if name not in self._peaks]
                for name, found in zip(wanted, self.state.hottest_in_each(wanted), strict=True):
                    self._peaks[name] = Peak(*found)
        return self._peaks[region]

    def minimum(self, regions: Sequence[str]) -> float:
        """The lowest temperature of these regions over all steps, in K."""
        solution = self.transient or self.state
        if len(regions) == len(self.model.conductors):
            return solution.minimum()
        return min(map(solution.minimum, regions))

    @property
    def hottest_state(self) -> "HeatSolution":
        """The steady state, or the field at the step when the part was hottest."""
        return self.transient.at_peak() if self.transient else self.state

    @property
    def budget(self) -> Mapping[str, float]:
        """The heat that each term puts in, in W; of a transient, its mean over the run."""
        return self.transient.budget if self.transient else self.state.budget

    @cached_property
    def _peaks(self) -> dict[str, Peak]:
        return {}
