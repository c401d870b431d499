"""A second set of cells over a region, so that each place in it can have two temperatures."""

from dataclasses import replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh
from coolfem.geometry.mesh.field import Field


def with_overlay(mesh: Mesh, region: str, name: str) -> Mesh:
    """The mesh with a copy of `region`, on nodes of its own, as the region `name`. No cell is renumbered."""
    cells = mesh.cells[mesh.region(region)]
    nodes, renumbered = np.unique(cells, return_inverse=True)
    return replace(
        mesh,
        points=np.vstack([mesh.points, mesh.points[nodes]]),
        cells=np.vstack([mesh.cells, len(mesh.points) + renumbered.reshape(cells.shape)]),
        regions={**mesh.regions, name: len(mesh.cells) + np.arange(len(cells))},
    )


def overlaid_sides(mesh: Mesh, region: str, name: str, sides: Indices) -> Indices:
    """The sides of the overlay `name` that lie on these sides of `region`."""
    copy_of = np.full(len(mesh.cells), -1)
    copy_of[mesh.region(region)] = mesh.region(name)
    facets = len(mesh.reference.faces)
    return copy_of[mesh.side_cells(sides)] * facets + sides % facets


def without_overlay(field: Field, region: str, name: str, array: str) -> Field:
    """A steady field on the cells beneath the overlay, with the overlay's `array` as one more, `<name>_<array>`.

    Outside `region`, the new array is the same as the old.
    """
    mesh = field.mesh
    overlaid = field.arrays[array].copy()
    overlaid[mesh.cells[mesh.region(region)]] = field.arrays[array][mesh.cells[mesh.region(name)]]
    arrays = {**field.arrays, f"{name}_{array}": overlaid}

    kept_cells = np.setdiff1d(np.arange(len(mesh.cells)), mesh.region(name))
    kept_nodes, cells = np.unique(mesh.cells[kept_cells], return_inverse=True)
    regions = {key: np.searchsorted(kept_cells, each) for key, each in mesh.regions.items() if key != name}
    return Field(
        replace(
            mesh, points=mesh.points[kept_nodes], cells=cells.reshape(len(kept_cells), -1), regions=regions
        ),
        {key: values[kept_nodes] for key, values in arrays.items()},
        {**field.measures, f"{name}_{array}": field.measures[array]},
    )
