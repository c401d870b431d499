"""Grey, diffuse radiation between boundaries that see one another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.expressions.formula import NOWHERE, Formula
from coolfem.geometry.mesh import Mesh
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.laws import COLDEST_START
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import HeatPath, History, Term, extremes_of, value_of
from coolfem.solvers.radiation.radiosity import BlanketedRadiosity, BlanketLaw, Radiosity

if TYPE_CHECKING:
    from coolfem.solvers.heat.assembly import exchange
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.radiation.view_factors import ViewFactors
else:
    exchange = lazy_import("coolfem.solvers.heat.assembly.exchange")  # it loads DOLFINx

csgraph = lazy_import("scipy.sparse.csgraph")


@dataclass(frozen=True)
class Surface:
    """A boundary in an enclosure, whose heat appears in the budget under `name`.

    With a `blanket` of multilayer insulation, the emissivity is that of the blanket's outer layer. With a
    `formula` in T, the emissivity follows that, and `emissivity` must be 1.
    """

    name: str
    boundary: str
    emissivity: float
    blanket: BlanketLaw | None = None
    formula: Formula | None = None

    def emissivity_at(self, temperature: Floats) -> tuple[Floats, Floats]:
        """Its emissivity and the slope of that, at temperatures in K."""
        if self.formula is None:
            return np.full_like(temperature, self.emissivity), np.zeros_like(temperature)
        values, slopes, _ = self.formula.read(NOWHERE, 0.0, temperature)
        return values, slopes

    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        """What drives its loss, in W/m^2, and the slope of that, at temperatures in K. See `BlanketedRadiosity`."""
        if self.blanket:
            return self.blanket(temperature)
        # It rises even below 0 K, where an iteration may go.
        cube = STEFAN_BOLTZMANN * np.abs(temperature) ** 3
        if self.formula is None:
            return cube * temperature, 4 * cube
        emissivity, slope = self.emissivity_at(temperature)
        return emissivity * cube * temperature, (4 * emissivity + slope * temperature) * cube

    @property
    def strength(self) -> float:
        """The most that its loss can grow, as a share of a rise in its potential."""
        return 1.0 if self.blanket else self.emissivity


@dataclass(frozen=True)
class Enclosure(Term):
    """-k dT/dn = eps (sigma T^4 - G) on each surface, where the irradiation G comes from all of them.

    `views` are the view factors of the surfaces, in their order, on the whole part. What leaves them for anything
    else meets a black ambient, whose temperature is `ambient_temperature` + `ambient_history`(t). An enclosure
    with no ambient is closed.
    """

    surfaces: Sequence[Surface]
    views: "ViewFactors"
    ambient_temperature: float | None = None  # K
    ambient_history: History | None = None  # K

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return [Boundary(surface.boundary) for surface in self.surfaces]

    @property
    @override
    def budget_names(self) -> Sequence[str]:
        return [surface.name for surface in self.surfaces]

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [self.ambient_history] if self.ambient_history else []

    @property
    @override
    def is_sink(self) -> bool:
        return self.ambient_temperature is not None and bool(self.views.opening.any())

    @cached_property
    def radiosity(self) -> BlanketedRadiosity:
        """The exchange between its patches, for a mesh that is 1 m deep. Its matrix is dense."""
        patch_surfaces = self.views.surfaces
        blankets = [
            (np.flatnonzero(patch_surfaces == number), surface.blanket)
            for number, surface in enumerate(self.surfaces)
            if surface.blanket
        ]
        varying = np.flatnonzero(
            np.array([bool(surface.formula) for surface in self.surfaces])[patch_surfaces]
        )
        return BlanketedRadiosity(
            Radiosity(self.views, self._emissivities, not self.is_sink), blankets, varying
        )

    @property
    def follows_temperature(self) -> bool:
        """Whether any of its emissivities does."""
        return any(surface.formula for surface in self.surfaces)

    def ambient_emission(self, time: float) -> float:
        """The emissive power of the ambient, in W/m^2, at a time in s."""
        return STEFAN_BOLTZMANN * self._ambient(time) ** 4

    @override
    def heat_paths(self, mesh: Mesh) -> Sequence[HeatPath]:
        """One for each cavity: the patches that see one another, directly or by reflection."""
        views = self.views
        cells = mesh.side_cells(views.patch_sides)
        emits = self._emissivities > 0
        return [
            HeatPath(cells[inside & emits], self.is_sink and bool(views.opening[inside].any()))
            for inside in (self._cavities == cavity for cavity in np.unique(self._cavities))
        ]

    @override
    def sink_temperature(self, system: "System") -> float:
        """The ambient's; but a colder ambient than any other sink would be a poor first guess, and is not given."""
        others = [term for term in system.problem.terms if term.is_sink and not isinstance(term, Enclosure)]
        coldest = min((term.sink_temperature(system) for term in others), default=COLDEST_START)
        return max(self._ambient(0.0), coldest)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        if self.ambient_temperature is None:
            return []
        return [self.ambient_temperature + offset for offset in extremes_of(self.ambient_history, 0.0)]

    @override
    def first_guess(self, system: "System", u: Floats) -> Floats:
        return exchange.first_guess(system, self, u)

    @override
    def assemble(self, system: "System") -> None:
        assert not system.problem.symmetry.mirrors, "an enclosure needs the whole part"
        system.couplings.append(exchange.Exchange(system, self))

    def _ambient(self, time: float) -> float:
        return (self.ambient_temperature or 0.0) + value_of(self.ambient_history, time, 0.0)

    @property
    def _emissivities(self) -> Floats:
        return np.array([surface.emissivity for surface in self.surfaces], dtype=float)[self.views.surfaces]

    @cached_property
    def _cavities(self) -> Floats:
        return np.asarray(csgraph.connected_components(self.views.exchange_areas, directed=False)[1])
