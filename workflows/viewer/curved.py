"""A coarse field of curved cells on smaller ones, since a viewer draws straight lines between nodes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES, cell_type_name
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.measure import basis
from coolfem.workflows.report.scenes.subdivision import Subdivision, affordable_parts, subdivided
from coolfem.workflows.results.fields import Frame

_STRAIGHT = 1e-3  # of a cell's size: how far a node may lie from where a straight cell has it
_FRAMES_CACHED = 4


class _CarriedFrames(Sequence[Frame]):
    """The frames of a field on the smaller cells, each made when it is wanted."""

    def __init__(self, field: Field, finer: Subdivision) -> None:
        self.times = field.times
        self._arrays = lru_cache(_FRAMES_CACHED)(lambda index: _carried(field.frames[index][1], finer))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        return self.times[index], self._arrays(index)


def with_curves(field: Field) -> tuple[Field, int]:
    """The field to draw, and how many of its cells in a row stand for each of the given one's."""
    mesh = field.mesh
    parts = affordable_parts(mesh.reference, len(mesh.cells))
    if parts == 1 or not _is_curved(mesh):
        return field, 1
    finer = subdivided(mesh, np.arange(len(mesh.cells)), parts)
    children = parts**mesh.dimension
    regions = {
        name: (children * cells[:, None] + np.arange(children)).ravel()
        for name, cells in mesh.regions.items()
    }
    arrays, frames = _carried(field.arrays, finer), _CarriedFrames(field, finer)
    return Field(finer.mesh.changed(regions=regions), arrays, field.measures, frames), children


def _carried(arrays: Mapping[str, Floats], finer: Subdivision) -> dict[str, Floats]:
    """Elements undershoot between their nodes where a field falls steeply, so no scalar may fall below its lowest."""
    return {
        name: np.maximum(finer.carry(values), np.nanmin(values)) if values.ndim == 1 else finer.carry(values)
        for name, values in arrays.items()
    }


def _is_curved(mesh: Mesh) -> bool:
    cell = mesh.reference
    nodes = mesh.points[mesh.cells]
    straight = basis(CELL_TYPES[cell_type_name(cell.shape, 1)], cell.nodes)[0] @ nodes[:, : len(cell.corners)]
    # Each axis by itself, since a thin one may be stretched.
    return bool((np.abs(nodes - straight).max(axis=1) > _STRAIGHT * np.ptp(nodes, axis=1)).any())
