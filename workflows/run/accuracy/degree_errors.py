"""The error of each result, from the solutions of two or three degrees on one mesh.

What is left after the highest degree is about as large as its last change, at the sharpest edge that is common: that
of a fixed temperature, or of a good conductor on a poor one. A change may also be small by chance. The fields do not
then agree all around the result's place, nor did the degrees before.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.solvers.fem.cellwise import Cellwise
from coolfem.solvers.heat import Enclosure, FixedTemperature
from coolfem.units import Measure
from coolfem.workflows.features.probes import Probe
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run.sharp_edges import cells_at_edges, may_have_front

type Moment = Literal["last", "highest", "lowest"]

# benchmarks/calibration measures how these cover the true errors.
_MARGIN = 1.35  # on the last change. At the sharpest common edge, 0.8 to 1.2 times as much is left
_BLUNT_MARGIN = 1.1  # at a blunter edge, such as an inner corner. A third is left as a rule, but at times all
_BLUNT_RATES = (0.1, 0.15)  # below the first the edges are blunter, and above the second they are not
_EXPECTED_RATIO = 0.25  # of the last change to the one before, at that edge
_SLOWEST_RATIO = 0.75
# Of the energies of two changes. Below it, the field around a point is smooth and gains more.
_SMOOTH_RATE = 0.1
_SMOOTH_MARGIN = 0.5  # in place of the other, where the field converges fast and no sharp edge matters
_STEPS_MARGIN = 1.0  # the same in time. Halved steps of second order leave a third of their change
_FRONT_MARGIN = 1.5  # a front of melting, or a step in the initial temperature, converges at first order
_STRUCTURE_MARGIN = 1.5  # its stresses are of lower order, and its supports have sharp edges of their own
_OF_A_STRUCTURE = (Measure.STRESS, Measure.DISPLACEMENT, Measure.SLOPE, Measure.CURVATURE)
_LEAST_AT_EDGES = 0.05  # of the indicator: sharp edges that hold so much set the margin alone
_SHARE_OF_SPREAD = 0.25  # of the cells' changes, which mostly cancel in a mean as their errors do
_ALONG_A_DIRECTION = 0.5  # of a vector's length: its mean part along a direction that is taken at random
_OF_BOUNDARIES = ("heat_flow", "surface_temperature")
_ROUNDING = 1e-9  # of the span of temperatures: a result that changes by less does not depend on the mesh


@dataclass(frozen=True)
class Answer:
    """The results at one degree, in SI; and the temperatures (K): the last, and each node's extremes over a run."""

    values: Mapping[str, float]
    fields: Mapping[Moment, Cellwise]

    @classmethod
    def of(cls, analysis: Analysis, values: Mapping[str, float]) -> Self:
        """That of a solved model, which is not kept in memory by it. Call it on every rank."""
        system = analysis.state.system
        last = Cellwise.of(system.space, analysis.state.temperature)
        if not analysis.transient:
            return cls(values, {"last": last, "highest": last, "lowest": last})
        record = analysis.transient.record
        highest, lowest = (
            Cellwise.of(system.space, u + system.datum) for u in (record.highest, record.lowest)
        )
        return cls(values, {"last": last, "highest": highest, "lowest": lowest})


class _Place(NamedTuple):
    """Where a temperature is read: in one cell; or as a mean over several, with `weights`."""

    cells: Indices
    weights: Floats | None = None
    moment: Moment = "last"


class Degrees:
    """Compares the `analysis` of the highest degree with lower ones. Make it on every rank.

    `answers` are those of two or three degrees, the highest last. `boundaries` gives the mesh's name for each boundary
    of the case. `errors` and the first use of `indicator` are collective too.
    """

    def __init__(
        self,
        analysis: Analysis,
        answers: Sequence[Answer],
        probes: Sequence[Probe],
        boundaries: Mapping[str, str],
    ) -> None:
        self._analysis = analysis
        self._model = analysis.model
        self._answers = answers
        self._is_sampled = bool(self._model.terms_of(Enclosure))
        self._fields = answers[-1].fields
        self._span = (analysis.transient or analysis.state).span
        self._differences: dict[int, Cellwise] = {}
        self._places = self._places_of_regions() | self._places_of_probes(probes)
        self._boundaries = {
            f"{name}_{end}": own for name, own in boundaries.items() for end in _OF_BOUNDARIES
        }

    def errors(self, nearby: Mapping[str, float]) -> dict[str, float]:
        """Of each result that the last two degrees both give, in SI. `nearby` has changes that were seen otherwise."""
        lower, higher = (answer.values for answer in self._answers[-2:])
        return {name: self._error(name, nearby.get(name, 0.0)) for name in higher if name in lower}

    def cells_around(self, name: str) -> Indices:
        """The cells at a result's place, if it has one; for a point, those that touch its own."""
        mesh, place = self._model.mesh, self._places.get(name)
        if name in self._boundaries:
            return np.unique(mesh.side_cells(mesh.boundary(self._boundaries[name])))
        if place is None or place.weights is not None:
            return place.cells if place else np.zeros(0, dtype=np.int64)
        corners = mesh.cells[:, : len(mesh.reference.corners)]
        return np.flatnonzero(np.isin(corners, corners[place.cells]).any(axis=1))

    def cell_at(self, name: str) -> Indices:
        """The cell of a result that is read at a point; or none."""
        place = self._places.get(name)
        return place.cells if place and place.weights is None else np.zeros(0, dtype=np.int64)

    @cached_property
    def indicator(self) -> Floats:
        """The integral over each cell of k |grad(T_higher - T_lower)|^2, in W K; or zeros, if that is rounding."""
        difference = self._difference("last")
        if (
            difference.magnitudes.max()
            <= _ROUNDING * self._span + 1e-13 * self._fields["last"].magnitudes.max()
        ):
            return np.zeros(len(self._model.mesh.cells))
        return difference.energies(self._model.mesh, self._conductivities)

    def _error(self, name: str, nearby: float) -> float:
        lower, higher = (answer.values for answer in self._answers[-2:])
        change = abs(higher[name] - lower[name])
        likely, around = max(change, nearby), self._change_around(name, change)
        if self._model.results.get(name) in _OF_A_STRUCTURE:
            return _STRUCTURE_MARGIN * likely
        previous = self._previous_change(name, change)
        if not previous:
            return (self._margin_in_time if self._model.time_span else _MARGIN) * max(likely, around)
        # The rest of the part may have little hold on the result, so no more is added than its own history allows.
        uncancelled = change + min(self._cancelled_change(name), _EXPECTED_RATIO * previous)
        likely = max(likely, uncancelled, min(self._rate(slice(None)), 1.0) * previous)
        rate = max(self._rate(slice(None)), self._rate(self.cells_around(name)))
        margin = self._margin(max(rate, change / previous))
        # The largest change in a point's cell is already more than the point is likely to have.
        error = max(margin * likely, (min(margin, 1.0) if len(self.cell_at(name)) else margin) * around)
        # The shape of a curved cell limits what a degree gains in it, however smooth the field is.
        if around and self._is_on_curved_face(name):
            error = max(error, self._largest_change_at(self._places[name]))
        if self._is_sampled:  # the patches shrink between the last two degrees alone, which would seem slow
            return error
        # Cells that are far too large for a thin part converge slowly at first. Both the result and the field must.
        ratio = min(change / previous, rate, _SLOWEST_RATIO)
        return error * max(_still_to_come(ratio) / _still_to_come(_EXPECTED_RATIO), 1.0)

    def _margin(self, slowest_rate: float) -> float:
        """That on a result's last change, given the slowest of its own rate, the field's around it and the whole's.

        A fast rate alone lowers it little: thin cells can hide an edge.
        """
        at_edges = float(np.interp(slowest_rate, _BLUNT_RATES, (_BLUNT_MARGIN, _MARGIN)))
        slowness = self._rate(slice(None)) / _SMOOTH_RATE
        if 0 < slowness < 1:
            return float(np.interp(max(slowness**2, self._sharpness), [0, 1], [_SMOOTH_MARGIN, at_edges]))
        return at_edges

    @cached_property
    def _margin_in_time(self) -> float:
        """That of a transient. Where no sharp edge and no front matters, the steps set the rate."""
        if may_have_front(self._model):
            return _FRONT_MARGIN
        return float(np.interp(self._sharpness, [0, 1], [_STEPS_MARGIN, _MARGIN]))

    @cached_property
    def _sharpness(self) -> float:
        """It is 1 or more where the sharp edges hold enough of the indicator to set the margin."""
        whole = self.indicator.sum()
        return (
            float(self.indicator[cells_at_edges(self._model)].sum() / whole / _LEAST_AT_EDGES)
            if whole
            else 0.0
        )

    def _previous_change(self, name: str, change: float) -> float:
        """A result's change between the first two of three degrees; or 0, if that is not known."""
        if len(self._answers) < 3:
            return 0.0
        lowest, lower = (answer.values for answer in self._answers[:2])
        if name in lowest:
            return abs(lower[name] - lowest[name])
        # The lowest degree's own extreme may be an overshoot somewhere else, so it is read in this one's cell.
        is_extreme = len(self.cell_at(name)) and change > _ROUNDING * self._span
        return abs(self._earlier_difference.means[self.cell_at(name)].item()) if is_extreme else 0.0

    def _cancelled_change(self, name: str) -> float:
        """What the change of the whole part may hide of a temperature's, in K.

        A fin follows its base, and adds the error of its root. If the fin's mean changes one way and the part's the
        other, then the root has changed it by the sum of the two, and the root's error is the one that lasts.
        """
        if name in self._places:
            cells = self._places[name].cells
        elif name in self._boundaries and name.endswith("_surface_temperature"):
            cells = self.cells_around(name)
        else:
            return 0.0
        of_part, is_contrary = self._mean_change
        return abs(of_part) if is_contrary[cells].all() else 0.0

    @cached_property
    def _mean_change(self) -> tuple[float, NDArray[np.bool_]]:
        """That of the whole part's temperature, in K; and for each cell, whether its region's has the other sign."""
        mesh = self._model.mesh
        volumes = cell_volumes(mesh)
        changes = self._difference("last").means * volumes
        of_part = float(changes.sum() / volumes.sum())
        is_contrary = np.zeros(len(volumes), dtype=bool)
        for conductor in self._model.conductors:
            cells = mesh.region(conductor.region)
            is_contrary[cells] = changes[cells].sum() * of_part < 0
        return of_part, is_contrary

    def _change_around(self, name: str, change: float) -> float:
        """How far the last two fields differ at a temperature's place, in K, whatever the sign."""
        place = self._places.get(name)
        if place is None or (change <= _ROUNDING * self._span and not self._is_clipped(name, place)):
            return 0.0
        if place.weights is None:
            rate = self._rate(self.cells_around(name)) if len(self._answers) > 2 else _SMOOTH_RATE
            return self._largest_change_at(place) * min(rate / _SMOOTH_RATE, 1.0) ** 0.5
        spread = (
            np.abs(self._difference(place.moment).means[place.cells]) @ place.weights / place.weights.sum()
        )
        return _SHARE_OF_SPREAD * float(spread)

    def _is_on_curved_face(self, name: str) -> bool:
        """Whether a result is read at a point, in a cell that has a curved side."""
        mesh = self._model.mesh
        return bool(
            mesh.true_shape and np.isin(self.cell_at(name), mesh.side_cells(mesh.true_shape.sides)).any()
        )

    def _largest_change_at(self, place: _Place) -> float:
        """The most that the last two fields differ by in a point's cell, in K."""
        return float(self._difference(place.moment).magnitudes[place.cells].max())

    def _is_clipped(self, name: str, place: _Place) -> bool:
        """Whether an extreme is at a bound of the maximum principle that its region need not reach."""
        value, model = self._answers[-1].values[name], self._model
        given = [model.time_span.initial] if model.time_span else []
        for term in model.terms_of(FixedTemperature):
            if np.isin(term.places[0].cells(model.mesh), self._region_of(int(place.cells[0]))).any():
                given.append(term.temperature)
        is_given = any(isinstance(each, float) and abs(each - value) <= _ROUNDING * value for each in given)
        return value in self._analysis.state.bounds and not is_given

    def _rate(self, cells: Indices | slice) -> float:
        """The energy of the last change of the field over that of the one before, in some cells."""
        before = self._earlier_indicator[cells].sum()
        return float(self.indicator[cells].sum() / before) if before else 0.0

    def _difference(self, moment: Moment) -> Cellwise:
        field = self._fields[moment]
        if id(field) not in self._differences:
            self._differences[id(field)] = field - self._answers[-2].fields[moment]
        return self._differences[id(field)]

    @cached_property
    def _earlier_difference(self) -> Cellwise:
        return (
            self._answers[1].fields["last"].shared_as(self._fields["last"]) - self._answers[0].fields["last"]
        )

    @cached_property
    def _earlier_indicator(self) -> Floats:
        return self._earlier_difference.energies(self._model.mesh, self._conductivities)

    @cached_property
    def _conductivities(self) -> Floats:
        """The tensor at the centre of each of this rank's cells, in W/m/K."""
        mesh, field = self._model.mesh, self._fields["last"]
        centres, temperatures = mesh.cell_centres(field.cells), field.means[field.cells]
        tensors = np.zeros((len(centres), mesh.dimension, mesh.dimension))
        for conductor in self._model.conductors:
            rows = np.flatnonzero(np.isin(field.cells, mesh.region(conductor.region)))
            for law, tensor in conductor.tensors_at(centres[rows]).items() if len(rows) else ():
                tensors[rows] += (law(temperatures[rows])[:, None, None] if law else 1.0) * tensor
        return tensors

    def _region_of(self, cell: int) -> Indices:
        regions = (self._model.mesh.region(conductor.region) for conductor in self._model.conductors)
        return next(cells for cells in regions if cell in cells)

    def _places_of_regions(self) -> dict[str, _Place]:
        mesh = self._model.mesh
        volumes, heights = cell_volumes(mesh), self._fields["highest"].heights()
        places = {
            "max_temperature": _Place(heights.argmax(keepdims=True), moment="highest"),
            "min_temperature": _Place(
                self._fields["lowest"].heights(-1).argmax(keepdims=True), moment="lowest"
            ),
        }
        if self._analysis.transient:
            places["final_max_temperature"] = _Place(self._fields["last"].heights().argmax(keepdims=True))
        for conductor in self._model.conductors:
            cells = mesh.region(conductor.region)
            hottest = cells[heights[cells].argmax(keepdims=True)]
            places[f"{conductor.region}_mean_temperature"] = _Place(cells, volumes[cells])
            places[f"{conductor.region}_max_temperature"] = _Place(hottest, moment="highest")
        return places

    def _places_of_probes(self, probes: Sequence[Probe]) -> dict[str, _Place]:
        places = {}
        for probe in probes:
            located = self._analysis.state.system.probes(self._model.mesh_points(probe.at), probe.region)
            cells = located.places()[0]
            places[f"{probe.name}_temperature"] = _Place(cells)
            places[f"{probe.name}_peak_temperature"] = _Place(cells, moment="highest")
        return places


def changes_of_displacement(mesh: Mesh, lower: Outcome, higher: Outcome) -> dict[str, float]:
    """The likely change, in m, of the largest displacement of a structure and of each region, between two degrees.

    Its own change is only that along its direction. That is small by chance where a part also tilts on its support.
    """
    if lower.displacements is None or higher.displacements is None:
        return {}
    lengths = np.linalg.norm(higher.displacements, axis=1)
    changes = np.linalg.norm(np.subtract(higher.displacements, lower.displacements), axis=1)
    places = {"": np.arange(len(lengths)), **{f"{name}_": cells for name, cells in mesh.regions.items()}}
    return {
        f"{prefix}max_displacement": _ALONG_A_DIRECTION * float(changes[cells[lengths[cells].argmax()]])
        for prefix, cells in places.items()
        if f"{prefix}max_displacement" in higher.values
    }


def _still_to_come(ratio: float) -> float:
    """The sum of all further changes over the last one, if each is this share of the one before."""
    return ratio / (1 - ratio)
