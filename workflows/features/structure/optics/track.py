"""Points along an optic's line, close enough to follow every cell, and the heights of a solution at them."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.geometry.mesh.feet import Feet
from coolfem.solvers.elasticity.normals import smooth_normals
from coolfem.solvers.elasticity.points import CellPoints, FacePoints
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.workflows.features.structure.optics.face import FaceLine, to_mesh, to_whole
from coolfem.workflows.features.structure.optics.figure import Figure

_FIRST_POINTS = 401
_STEPS_IN_A_CELL = 16
_MOST_HALVINGS = 14
_MOST_POINTS = 20_000
_WINDOW = 3.0  # cells each way, over which a slope is fitted
_TERMS = 10  # of the polynomial that is fitted
_LEAST_WEIGHT = 0.05  # of the ends of that window
_FLAT = 1e-6  # rad: facets whose normals differ by less lie in one plane


class Track:
    """`positions` (m) and `normals` are those of the whole part, at `distances` (m) along the face.

    Every rank works out all of it. `key` names the optic in errors.
    """

    def __init__(self, line: FaceLine, key: str) -> None:
        shares, feet, frames = _resolved(line)
        if fault := line.fault(shares, feet, frames):
            raise InputError(fault, key)
        positions = to_whole(frames, feet.positions)
        # Beyond a ridge between two flat facets, several points have one foot.
        steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
        chord = np.linalg.norm(line.ends[1] - line.ends[0])
        kept = np.append(True, steps > 0.05 * chord * np.diff(shares))
        crossed = np.minimum(_cells_crossed(line, shares, feet, frames), _WINDOW / _TERMS)
        cells = np.append(0.0, crossed.cumsum())[kept]
        feet, self._frames, self.positions = feet[kept], frames[kept], positions[kept]
        self.distances = np.append(0.0, np.linalg.norm(np.diff(self.positions, axis=0), axis=1).cumsum())
        self.normals = to_whole(self._frames, _normals(line, feet))
        self.sides = feet.sides
        self._points = _in_cells(line, feet)
        self._to_slopes = _slope_matrix(self.distances, cells)
        self._middle = int(np.abs(shares[kept] - 0.5).argmin())

    @property
    def is_curved(self) -> bool:
        """Whether the normal turns along the line."""
        return bool(np.ptp(self.normals, axis=0).max() > _FLAT)

    def figure(self, solution: ElasticSolution) -> Figure:
        """The heights of the distorted face, along its outward normal.

        The middle's own displacement counts everywhere as it does there. Otherwise a curved face would seem to bend
        when it only moves.
        """
        elements = solution.elements
        nodal = solution.displacement[elements.nodes[self._points.cells]]
        displacements = to_whole(self._frames, self._points.interpolate(elements.element, nodal)[:, 0])
        middle = displacements[self._middle]
        above = ((displacements - middle) * self.normals).sum(axis=1)
        return Figure(self.distances, above + middle @ self.normals[self._middle], self._to_slopes @ above)


def _resolved(line: FaceLine) -> tuple[Floats, Feet, Floats]:
    """Shares of the way along the line, halved until each step is small beside its cells; their feet and frames."""
    shares = np.linspace(0, 1, _FIRST_POINTS)
    feet, frames = line.at(shares)
    for _ in range(_MOST_HALVINGS):
        is_long = _cells_crossed(line, shares, feet, frames) > 1 / _STEPS_IN_A_CELL
        if not is_long.any() or len(shares) + is_long.sum() > _MOST_POINTS:
            break
        rows = 1 + np.flatnonzero(is_long)
        added = (shares[rows - 1] + shares[rows]) / 2
        more, more_frames = line.at(added)
        shares, frames = np.insert(shares, rows, added), np.insert(frames, rows, more_frames, axis=0)
        feet = Feet(
            *(
                np.insert(old, rows, new, axis=0)
                for old, new in zip(_arrays(feet), _arrays(more), strict=True)
            )
        )
    return shares, feet, frames


def _arrays(feet: Feet) -> tuple[NDArray[np.generic], ...]:
    return feet.sides, feet.at, feet.positions, feet.normals


def _cells_crossed(line: FaceLine, shares: Floats, feet: Feet, frames: Floats) -> Floats:
    """The length of each step, over that of the smaller of the cells at its ends."""
    along = to_mesh(frames, np.broadcast_to(line.ends[1] - line.ends[0], (len(shares), frames.shape[2])))
    along -= (along * feet.normals).sum(axis=1, keepdims=True) * feet.normals
    cells_per_share = np.abs(_in_cells(line, feet).inverses[:, 0] @ along[..., None]).max(axis=(1, 2))
    return np.diff(shares) * np.maximum(cells_per_share[1:], cells_per_share[:-1])


def _slope_matrix(distances: Floats, cells: Floats) -> sparse.csr_array:
    """What takes heights to slopes. At each point, a polynomial is fitted to the heights of the cells around it.

    The elements' own slope jumps from cell to cell, and its highest tooth would be taken for the peak. `cells` counts
    those from the start to each point.
    """
    centres = np.clip(cells, min(_WINDOW, cells[-1] / 2), max(cells[-1] - _WINDOW, cells[-1] / 2))
    firsts, lasts = np.searchsorted(cells, [centres - _WINDOW, centres + _WINDOW])
    rows, columns = [], []
    for distance, centre, first, last in zip(distances, centres, firsts, lasts, strict=True):
        window = np.arange(first, last)
        offsets = distances[window] - distance
        size = np.abs(offsets).max()
        taper = 1 - ((cells[window] - centre) / _WINDOW) ** 2
        weights = (np.maximum(taper, 0) + _LEAST_WEIGHT) * np.gradient(offsets)
        powers = np.vander(offsets / size, min(_TERMS, len(window)), increasing=True)
        rows.append(np.linalg.pinv(powers * np.sqrt(weights)[:, None])[1] * np.sqrt(weights) / size)
        columns.append(window)
    starts = np.append(0, np.cumsum(lasts - firsts))
    return sparse.csr_array((np.concatenate(rows), np.concatenate(columns), starts), (len(cells), len(cells)))


def _on_sides(line: FaceLine, feet: Feet) -> FacePoints:
    return FacePoints.on_facets(line.mesh, feet.sides, feet.at[:, None], np.zeros((len(feet.sides), 1)))


def _in_cells(line: FaceLine, feet: Feet) -> CellPoints:
    return _on_sides(line, feet).in_cells(line.mesh)[0]


def _normals(line: FaceLine, feet: Feet) -> Floats:
    """Those of the smooth face that the facets stand for, in the mesh."""
    if np.ptp(feet.normals, axis=0).max() <= _FLAT:
        return np.broadcast_to(feet.normals[0], feet.normals.shape)
    # The surface is fitted to all sides that have a point, so each side of the face is given one.
    own, others = _on_sides(line, feet), FacePoints.of_sides(line.mesh, line.sides, 1)
    sides = np.append(own.sides, others.sides)
    points = FacePoints(sides, np.concatenate([own.at, others.at[:, :1]]), np.zeros((len(sides), 1)))
    in_cells, normals = points.in_cells(line.mesh)
    return smooth_normals(line.mesh, points, in_cells.positions, normals)[0][: len(own), 0]
