"""An independent solver for assemblies of blocks. It shares no mesh and no element with coolfem.

Its error falls several times with each `depth` of grading, at sharp edges too.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks.calibration.families.blocks import Assembly, Face, holds
from benchmarks.calibration.families.bricks import Brick, Point, bricks_of
from coolfem.solvers.fem.backend import PETSc

_CONTOUR_POINTS = 24  # of the inverse Laplace transform, which is then good to about 1e-12

type Places = dict[str, tuple[tuple[int, ...], Point]]
"""Where each temperature at a point is read: the index of a brick, and the point in mm."""


class Grid:
    """The equations of an assembly, for the temperature less `Assembly.START`."""

    def __init__(self, assembly: Assembly, depth: int) -> None:
        self.assembly = assembly
        self.bricks = bricks_of(assembly, depth)
        self.size = max(int(brick.unknowns.max()) for brick in self.bricks.values()) + 1
        self.ones = np.zeros(self.size)
        self.orders = np.zeros(self.size, dtype=int)  # the sum of the degrees of each function's bubbles
        self.load = np.zeros(self.size)
        self.weights: dict[str, np.ndarray] = {}  # of the integral over each part and each boundary
        self.jumps: dict[str, np.ndarray] = {}  # of the integral of the jump across each contact
        self.contact_areas: dict[str, float] = {}
        self.fixed = {face.name: np.zeros(self.size, dtype=bool) for face in assembly.faces if face.is_fixed}
        self._entries: dict[str, list[tuple[np.ndarray, ...]]] = {"conductance": [], "capacity": []}
        for index, brick in self.bricks.items():
            self._add_volume(brick)
            for axis, side in itertools.product(range(assembly.dimension), (0, 1)):
                neighbour = tuple(i + (2 * side - 1) * (number == axis) for number, i in enumerate(index))
                self._add_face(brick, axis, side, self.bricks.get(neighbour))

    def matrix(self, name: str) -> Any:
        """The matrix of conductance or of capacity."""
        values, rows, columns = map(np.concatenate, zip(*self._entries[name], strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(self.size, self.size))

    def _add(self, name: str, matrix: Any, rows: Brick, columns: Brick | None = None) -> None:
        row_numbers, column_numbers = rows.unknowns.ravel(), (columns or rows).unknowns.ravel()
        self._entries[name].append((matrix.data, row_numbers[matrix.row], column_numbers[matrix.col]))

    def _integral(self, name: str, brick: Brick, mass: Any, density: float) -> None:
        weights = mass @ brick.ones
        self.weights.setdefault(name, np.zeros(self.size))[brick.unknowns.ravel()] += weights
        self.load[brick.unknowns.ravel()] += density * weights

    def _add_volume(self, brick: Brick) -> None:
        block, mass = brick.block, brick.matrix()
        self.ones[brick.unknowns.ravel()] = brick.ones
        self.orders[brick.unknowns] = reduce(np.add.outer, [span.orders for span in brick.spans])
        for axis, span in enumerate(brick.spans):
            conductivity = block.conductivity[axis == len(brick.spans) - 1]
            self._add("conductance", brick.matrix(axis, conductivity * span.stiffness), brick)
        if self.assembly.duration:
            self._add("capacity", block.heat_capacity * mass, brick)
        self._integral(block.name, brick, mass, block.power_density)

    def _add_face(self, brick: Brick, axis: int, side: int, neighbour: Brick | None) -> None:
        span, assembly = brick.spans[axis], self.assembly
        if neighbour:
            if brick.block.contact and neighbour.block is not brick.block:
                self._add_contact(brick, axis, side, neighbour)
            return
        centre = np.array([(each.start + each.end) / 2 for each in brick.spans])
        centre[axis] = span.end if side else span.start
        is_mirror = axis in assembly.mirrored or (axis == 0 and assembly.form == "round")
        face = None if is_mirror and centre[axis] == 0 else _face_at(assembly, centre, axis)
        if face is None:
            return
        mass = brick.matrix(axis, span.at_end(side))
        rise = (face.temperature or assembly.START) - assembly.START
        self._integral(face.name, brick, mass, face.flux + face.film * rise)
        if face.film:
            self._add("conductance", face.film * mass, brick)
        if face.is_fixed:
            self.fixed[face.name][brick.unknowns.take(-side, axis)] = True

    def _add_contact(self, brick: Brick, axis: int, side: int, other: Brick) -> None:
        assert brick.block.contact
        name, conductance = brick.block.name, brick.block.contact[1]
        mass = brick.matrix(axis, brick.spans[axis].at_end(side))
        # The other side's unknowns, in the places of this side's.
        facing = np.broadcast_to(other.unknowns.take([side - 1], axis), brick.unknowns.shape)
        across = Brick(other.block, brick.spans, facing)
        weights = mass @ brick.ones
        self.contact_areas[name] = self.contact_areas.get(name, 0.0) + weights @ brick.ones
        for rows, sign in ((brick, 1), (across, -1)):
            np.add.at(self.jumps.setdefault(name, np.zeros(self.size)), rows.unknowns.ravel(), sign * weights)
            self._add("conductance", sign * conductance * mass, rows, brick)
            self._add("conductance", -sign * conductance * mass, rows, across)


def solve(assembly: Assembly, depths: Sequence[int]) -> list[dict[str, float]]:
    """The results of an assembly at each depth, in SI, under the names that coolfem gives them.

    Every depth reads an extreme where the last one has it. A shallow grid's own may be an overshoot somewhere else.
    """
    grids = [Grid(assembly, depth) for depth in depths]
    states = [_state(grid, depth) for grid, depth in zip(grids, depths, strict=True)]
    places = _places(grids[-1], states[-1][0])
    return [dict(_results(grid, *state, places)) for grid, state in zip(grids, states, strict=True)]


def _state(grid: Grid, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The rise in K, and the heat that leaves at each unknown in W."""
    assembly = grid.assembly
    matrix = grid.matrix("conductance")
    rise = np.zeros(grid.size)
    # In 3-D, products of high bubbles cost most and add least, so they are left out (the trunk space).
    free = grid.orders <= (3 + depth if assembly.dimension == 3 else np.inf)
    for face in assembly.faces:
        if face.is_fixed and face.temperature:
            rise += grid.fixed[face.name] * grid.ones * (face.temperature - assembly.START)
            free &= ~grid.fixed[face.name]
    if assembly.duration:
        assert free.all(), "a transient takes films and loads alone"
        rise = _after(assembly.duration, grid.matrix("capacity"), matrix, grid.load)
    else:
        rise[free] = _solved(matrix[free][:, free], (grid.load - matrix @ rise)[free])
    return rise, grid.load - matrix @ rise


def _places(grid: Grid, rise: np.ndarray) -> Places:
    """Those of the extremes and of the probes."""
    assembly, bricks = grid.assembly, grid.bricks

    def ranked(field: np.ndarray) -> list[tuple[tuple[int, ...], Point]]:
        """Each brick's highest point, the highest first."""
        points = [(index, brick.highest_point(field)) for index, brick in bricks.items()]
        return sorted(points, key=lambda place: -bricks[place[0]].at(field, place[1]))

    peaks = ranked(rise)
    places = {
        f"{block.name}_max_temperature": next(place for place in peaks if bricks[place[0]].block is block)
        for block in assembly.blocks
    }
    places["max_temperature"] = peaks[0]
    if not assembly.duration:
        places["min_temperature"] = ranked(-rise)[0]
    boxes = {index: tuple((span.start, span.end) for span in brick.spans) for index, brick in bricks.items()}
    for number, point in enumerate(assembly.probes):
        places[f"p{number}_temperature"] = next(i for i, box in boxes.items() if holds(box, point)), point
    return places


def _results(
    grid: Grid, rise: np.ndarray, leaving: np.ndarray, places: Places
) -> Iterator[tuple[str, float]]:
    assembly = grid.assembly
    start, copies = assembly.START, 2 ** len(assembly.mirrored)
    means = {name: weights @ rise / (weights @ grid.ones) for name, weights in grid.weights.items()}
    yield from ((name, start + grid.bricks[index].at(rise, point)) for name, (index, point) in places.items())
    for block in assembly.blocks:
        yield f"{block.name}_mean_temperature", start + means[block.name]
        if block.contact:
            jump = grid.jumps[block.name] @ rise
            yield f"{block.name}_contact_heat_flow", copies * block.contact[1] * jump
            yield f"{block.name}_contact_temperature_jump", jump / grid.contact_areas[block.name]
    heats = {}
    for face in assembly.faces:
        yield f"{face.name}_surface_temperature", start + means[face.name]
        if face.is_fixed:
            heat = (leaving * grid.ones)[grid.fixed[face.name]].sum()
        else:
            excess = start + means[face.name] - (face.temperature or 0.0)
            heat = grid.weights[face.name] @ grid.ones * (face.film * excess - face.flux)
        heats[face.name] = heat
    if not assembly.duration:  # the rounding of the smallest cells would show in a heat that is known exactly
        made = sum(grid.weights[each.name] @ grid.ones * each.power_density for each in assembly.blocks)
        heats[max(heats, key=heats.__getitem__)] += made - sum(heats.values())
    yield from ((f"{name}_heat_flow", copies * heat) for name, heat in heats.items())


def _face_at(assembly: Assembly, centre: np.ndarray, axis: int) -> Face | None:
    """The boundary that takes the outer face with this centre, which lies across an axis."""
    for face in sorted(assembly.faces, key=lambda face: face.z is None):
        is_level = axis == assembly.dimension - 1 and centre[-1] == face.z
        if face.z is None or (is_level and holds(face.patch or (), centre)):
            return face
    return None


def _solved(matrix: Any, load: np.ndarray) -> np.ndarray:
    """By Cholesky's factors, with one step of iterative refinement."""
    indices = (each.astype(PETSc.IntType) for each in (matrix.indptr, matrix.indices))
    operator = PETSc.Mat().createAIJ(matrix.shape, csr=(*indices, matrix.data), comm=PETSc.COMM_SELF)
    operator.setOption(PETSc.Mat.Option.SPD, True)
    factors = PETSc.PC().create(PETSc.COMM_SELF)
    factors.setOperators(operator)
    factors.setType("cholesky")
    factors.setFactorSolverType("mumps")
    solution = np.zeros(len(load))
    residual, change = operator.createVecs()
    for _ in range(2):
        residual.array[:] = load - matrix @ solution
        factors.apply(residual, change)
        solution += change.array
    factors.destroy()
    operator.destroy()
    return solution


def _after(time: float, capacity: Any, conductance: Any, load: np.ndarray) -> np.ndarray:
    """The rise at a time (s) after a step of load: its Laplace transform, inverted on a parabola round the poles."""
    step = 3 / (_CONTOUR_POINTS / 2)
    scale = np.pi * _CONTOUR_POINTS / 24 / time
    rise = np.zeros(len(load))
    for along in step * (np.arange(_CONTOUR_POINTS // 2) + 0.5):
        s = scale * (1 + 1j * along) ** 2
        transform = spsolve((s * capacity + conductance).tocsc(), load / s, "MMD_AT_PLUS_A")
        rise += (np.exp(s * time) * transform * 2j * scale * (1 + 1j * along)).imag * step / np.pi
    return rise
