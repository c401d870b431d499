"""A heat load that is tabulated in space: along a line, on a grid, or at scattered points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.tables import read_columns
from coolfem.units import Measure

interpolate = lazy_import("scipy.interpolate")

type Floats = NDArray[np.float64]

_AXES = ("x", "y", "z")


@dataclass(frozen=True, eq=False)
class LoadMap:
    """Values against some of the mesh's coordinates. `absolute` ones are densities, and the others factors."""

    file: str
    axes: tuple[int, ...]
    places: Points
    values: Floats
    absolute: bool

    def __call__(self, points: Points) -> Floats:
        """Linear between the rows. Beyond them, the nearest value."""
        return self._interpolate(np.clip(points[:, self.axes], self.places.min(0), self.places.max(0)))

    def check(self, nodes: Points, key: str) -> None:
        """Refuse a table that does not suit the nodes that it loads, and warn if they misread it."""
        if max(self.axes) >= nodes.shape[1]:
            raise InputError(
                f"has a column {_AXES[max(self.axes)]}, in a {nodes.shape[1]}-D mesh. Remove it.", key
            )
        low, high, wanted = self.places.min(0), self.places.max(0), nodes[:, self.axes]
        read, slack = np.abs(self(nodes)), 1e-3 * (high - low)
        beyond = ((wanted < low - slack) | (wanted > high + slack)).any(axis=1)
        if beyond.all():
            raise InputError("its rows all lie away from the place that it loads. Check their units.", key)
        if read[beyond].max(initial=0) > 1e-3 * np.abs(self.values).max():
            warn(
                f"{key}: the part reaches beyond the rows of {self.file}, and is given the nearest row's value "
                "there. If there is no load there, end the table with zeros."
            )
        among = ((self.places >= wanted.min(0)) & (self.places <= wanted.max(0))).all(axis=1)
        if read.max() < 0.8 * (peak := np.abs(self.values[among]).max(initial=0)):
            warn(
                f"{key}: the mesh's corners see only {read.max() / peak:.0%} of the peak in {self.file}. If the peak "
                "lies on the part, give a finer mesh, and the total as `power` so that no heat is lost."
            )

    @cached_property
    def _interpolate(self) -> Callable[[Points], Floats]:
        if len(self.axes) == 1:
            return lambda points: np.interp(points[:, 0], self.places[:, 0], self.values)
        lines = [np.unique(column) for column in self.places.T]
        if np.prod([float(len(line)) for line in lines]) == len(self.values):
            return interpolate.RegularGridInterpolator(
                lines, self.values.reshape([len(line) for line in lines])
            )
        linear = interpolate.LinearNDInterpolator(self.places, self.values, rescale=True)
        nearest = interpolate.NearestNDInterpolator(self.places, self.values)
        return lambda points: np.where(np.isnan(inside := linear(points)), nearest(points), inside)


def read_load_map(file: Path, density: Measure) -> LoadMap:
    """The table in a file, whose values have the measure `density` or are factors."""
    name = density.key.replace("_", " ")
    columns = dict.fromkeys(_AXES, Measure.LENGTH) | {name: density, "factor": Measure.NUMBER}
    table = read_columns(file, {}, columns, {"r": "x", "radius": "x"})
    found = table.values
    axes = [axis for axis in _AXES if axis in found]
    if not axes or (name in found) == ("factor" in found):
        raise InputError(
            f'it needs one or more of the columns "x [mm]", "y [mm]" and "z [mm]", and either "{name} '
            f'[{density.si}]" or "factor".',
            file=table.file,
        )
    rows = np.column_stack([*(found[axis] for axis in axes), found.get(name, found.get("factor", []))])
    if np.isnan(rows).any():
        raise table.error_at(int(np.isnan(rows).any(axis=1).argmax()), "a cell is empty. Fill it in.")
    axes = [axis for axis in axes if np.ptp(found[axis]) > 0]  # a map of a flat face may state its height
    if not axes:
        raise InputError("its rows are all at one place. Give two places or more.", file=table.file)
    places, first = np.unique(np.column_stack([found[axis] for axis in axes]), axis=0, return_index=True)
    if len(first) < len(rows):
        twice = int(np.setdiff1d(np.arange(len(rows)), first)[0])
        raise table.error_at(twice, "this place is given twice. Keep one row for it.")
    if np.linalg.matrix_rank((places - places.mean(0)) / np.ptp(places, axis=0), tol=1e-6) < len(axes):
        raise InputError(
            "its places lie in one line or plane. Drop one coordinate's column.", file=table.file
        )
    return LoadMap(file.name, tuple(map(_AXES.index, axes)), places, rows[first, -1], name in found)
