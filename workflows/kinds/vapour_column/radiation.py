"""Radiation inside the neck, as an enclosure of its wall, its lid, its baffles and the liquid."""

from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.geometry.shapes.column import cavity_mesh
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.radiation.radiosity import Radiosity
from coolfem.solvers.radiation.tiles import tile
from coolfem.solvers.radiation.view_factors import view_factors
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

sparse = lazy_import("scipy.sparse")


class NeckRadiation:
    """The radiation between the nodes of an axial grid, at `heights` (m). Each level halves the patches.

    A node stands for the wall around it, and for any baffle at its height. As in a solid's enclosure, each node
    emits by its own temperature, and is irradiated patch by patch. The liquid is black.
    """

    def __init__(self, case: VapourColumn, heights: Floats, level: int) -> None:
        assert case.radiation
        baffles = sorted(case.baffles, key=lambda baffle: baffle.z)
        mesh = cavity_mesh(case.radius, case.height, case.discs)
        # The surfaces are the liquid, the lid, each baffle, and each length of wall between those.
        views = view_factors(mesh, list(mesh.boundaries.values()), level)
        emissivities = [1.0, case.radiation.lid_emissivity, *(baffle.emissivity for baffle in baffles)]
        is_wall = views.surfaces >= len(emissivities)
        emissivities += [case.radiation.wall_emissivity] * (len(baffles) + 1)
        self.emissivities = np.array(emissivities)[views.surfaces]
        self.areas = views.areas
        self.radiosity = Radiosity(views, self.emissivities, closed=True)
        self.is_liquid = views.surfaces == 0
        self.is_lid = views.surfaces == 1
        self.known_emission = STEFAN_BOLTZMANN * (
            self.is_liquid * case.cold**4 + self.is_lid * case.lid_temperature**4
        )

        tile_heights = tile(mesh, views.sides, views.divisions).corners[:, :, 1]
        bottoms, tops = np.full(len(self.areas), np.inf), np.full(len(self.areas), -np.inf)
        np.minimum.at(bottoms, views.tile_patches, tile_heights.min(axis=1))
        np.maximum.at(tops, views.tile_patches, tile_heights.max(axis=1))
        edges = np.concatenate([heights[:1], (heights[1:] + heights[:-1]) / 2, heights[-1:]])
        shares = np.zeros((len(self.areas), len(heights)))  # of each patch, that each node stands for
        passed = (edges - bottoms[is_wall, None]) / (tops - bottoms)[is_wall, None]
        shares[is_wall] = np.diff(np.clip(passed, 0, 1))
        for number, baffle in enumerate(baffles, 2):
            shares[views.surfaces == number, np.abs(heights - baffle.z).argmin()] = 1.0
        self.shares = sparse.csr_array(shares)
        self.node_areas = sparse.csr_array((self.areas[:, None] * shares).T)  # m^2, by node and patch

    def at(self, temperature: Floats) -> "Radiant":
        """The radiation when the nodes are at these temperatures, in K."""
        emission = STEFAN_BOLTZMANN * temperature**4
        by_patch = self.shares @ emission + self.known_emission
        lost = self.radiosity.net_heat(by_patch)
        emitting_areas = self.node_areas @ self.emissivities
        return Radiant(
            radiation=self,
            slopes=4 * emission / temperature,
            heats=self.absorbed(by_patch, lost) - emitting_areas * emission,
            emission_slopes=4 * emitting_areas * emission / temperature,
            to_liquid=-float(lost[self.is_liquid].sum()),
            from_lid=float(lost[self.is_lid].sum()),
        )

    def absorbed(self, emission: Floats, lost: Floats) -> Floats:
        """What each node absorbs, in W, if the patches have this `emission` (W/m^2) and lose this heat (W)."""
        return np.asarray(self.node_areas @ (self.emissivities * emission - lost / self.areas))


@dataclass(frozen=True, eq=False)
class Radiant:
    """The radiation in the neck at one set of temperatures."""

    radiation: NeckRadiation
    slopes: Floats  # of each node's emissive power, in W/m^2/K
    heats: Floats  # the net heat into each node, in W
    emission_slopes: Floats  # of what each node emits, in W/K
    to_liquid: float  # W
    from_lid: float  # W

    def absorbed_change(self, change: Floats) -> Floats:
        """The change in what each node absorbs, in W, for a small `change` (K) in their temperatures."""
        emission = self.radiation.shares @ (self.slopes * change)
        return self.radiation.absorbed(emission, self.radiation.radiosity.net_heat(emission))
