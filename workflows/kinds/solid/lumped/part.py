"""A heat problem lumped into one temperature for each region."""

from functools import partial

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.electric.heating import JouleHeating
from coolfem.solvers.heat import (
    Boundary,
    Convection,
    CoolantChannels,
    Enclosure,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    NonlinearSource,
    Region,
    Term,
)
from coolfem.solvers.heat.formulas import FormulaFilm, FormulaTerm
from coolfem.solvers.heat.network.attachment import AttachedNetwork
from coolfem.workflows.kinds.solid.lumped import channels, enclosures, formulas
from coolfem.workflows.kinds.solid.lumped.regions import Regions
from coolfem.workflows.kinds.solid.lumped.sources import Source, heat_law, nominal_heats


class LumpedPart:
    """A node for each region, with its heat sources and its links to the regions that it touches.

    Attributes:
        names: The name of each region. Every array is in this order.
        regions: Their sizes, and the conduction in them.
        cooled_areas: The area of each region's largest boundary with convection or radiation, in m^2.
        surface_sinks: That convection and radiation, without the conduction that leads to them.
    """

    def __init__(self, problem: HeatProblem) -> None:
        self.problem = problem
        self.regions = Regions(problem)
        self.names = self.regions.names
        self._materials = [conductor.material for conductor in problem.conductors]

        self.cooled_areas = np.zeros(len(self.names))
        self.surface_sinks: list[Source] = []
        self._sources: list[Source] = []
        self._formulas: list[tuple[FormulaTerm, int, Floats]] = []  # each with a region, and where it is read
        self._enclosures = problem.terms_of(Enclosure)
        for enclosure in self._enclosures:
            self._add_emission(enclosure)
        for term in problem.terms:
            if isinstance(term, CoolantChannels):
                for film in channels.as_convection(problem, term):
                    self._add_sources(film)
            elif isinstance(term, HeatSource) and term.is_integrated():
                self._add_integrated_load(term)
            # An enclosure and a network are not local. A current has no lumped form, and the estimate warns of that.
            elif not isinstance(term, Enclosure | JouleHeating | AttachedNetwork):
                self._add_sources(term)
        self._links = self.regions.links()

    def net_heat(self, temperatures: Floats, time: float) -> Floats:
        """The net heat into each region, in W, at these temperatures (K) and this time (s)."""
        net_heat = np.zeros(len(temperatures))
        for source in self._sources:
            net_heat[source.region] += source.heat(temperatures[source.region], time)
        for enclosure in self._enclosures:
            regions, heats = enclosures.radiated(self.regions, enclosure, temperatures, time)
            net_heat += np.bincount(regions[regions >= 0], heats[regions >= 0], len(net_heat))
        for link in self._links:
            heat = link.heat(temperatures)
            net_heat[link.first] -= heat
            net_heat[link.second] += heat
        return net_heat

    def budget(self, temperatures: Floats, time: float) -> dict[str, float]:
        """The heat that each term puts in, in W, by name, at these temperatures (K) and this time (s)."""
        budget: dict[str, float] = {}
        for source in self._sources:
            heat = source.heat(temperatures[source.region], time)
            budget[source.name] = budget.get(source.name, 0.0) + heat
        for enclosure in self._enclosures:
            _, heats = enclosures.radiated(self.regions, enclosure, temperatures, time)
            by_surface = np.bincount(enclosure.views.surfaces, heats)
            for surface, heat in zip(enclosure.surfaces, by_surface.tolist(), strict=True):
                budget[surface.name] = heat
                if fixed := enclosures.fixed_temperature(self.problem, surface):
                    budget[fixed.name] -= heat
        return budget

    def require_valid(self, temperatures: Floats, time: float) -> None:
        """Refuse temperatures (K) at which a formula is not allowed at this time (s)."""
        for term, region, points in self._formulas:
            if fault := term.fault(np.full(len(points), temperatures[region]), points, time):
                raise fault

    def heat_capacities(self, temperatures: Floats) -> Floats:
        """The heat capacity of each region, in J/K, at these temperatures (K). It is NaN where it is not known."""
        per_volume = np.full(len(self.names), np.nan)
        for region, material in enumerate(self._materials):
            if material.density and (specific_heat := material.sensible_specific_heat):
                per_volume[region] = material.density * float(specific_heat(temperatures[region]))
        return self.regions.volumes * per_volume

    def lowest_conductivities(self, temperatures: Floats) -> Floats:
        """The conductivity of each region along its poorest axis, in W/m/K, at these temperatures (K)."""
        conductivities = []
        for material, temperature in zip(self._materials, temperatures, strict=True):
            conductivities.append(min(float(k(temperature)) for k in material.conductivity))
        return np.array(conductivities)

    def _add_emission(self, enclosure: Enclosure) -> None:
        """Count what each surface emits among the `surface_sinks`."""
        mesh = self.problem.mesh
        for surface in enclosure.surfaces:
            sides = mesh.boundary(surface.boundary)
            areas = np.bincount(
                self.regions.of_cell[mesh.side_cells(sides)], self.regions.areas_of(surface.boundary)
            )
            for region in np.flatnonzero(areas).tolist():
                self.surface_sinks.append(
                    Source(surface.name, region, partial(enclosures.emitted, surface, areas[region]))
                )
                self.cooled_areas[region] = max(self.cooled_areas[region], areas[region])

    def _add_integrated_load(self, term: HeatSource) -> None:
        """Add a source for the heat that a load which varies in space puts into each region."""
        mesh = self.problem.mesh
        deposit = term.deposit(self.problem)
        regions = self.regions.of_cell[deposit.cells(mesh)]
        heats = np.bincount(regions, self.problem.weight * deposit.heats.sum(axis=1))
        for region, heat in enumerate(heats.tolist()):
            law = heat_law(term, np.array([heat]), mesh.points[:1], path=None)
            self._sources.append(Source(term.name, region, law))

    def _add_sources(self, term: Term) -> None:
        """Add a source for each region that a term acts on."""
        mesh = self.problem.mesh
        (place,) = term.places
        cells = place.cells(mesh)
        regions = self.regions.of_cell[cells]
        # The entities are cells or sides, and their sizes are volumes or areas.
        if isinstance(place, Region):
            entities = cells
            sizes = self.regions.cell_volumes[cells]
            centres = self.regions.cell_centres[cells]
        else:
            entities = mesh.boundary(place.name)
            sizes = self.regions.areas_of(place.name)
            centres = mesh.side_centres(entities)
        if isinstance(term, HeatSource):
            sizes = nominal_heats(term, sizes, centres)
        if isinstance(term, FormulaTerm):
            sizes = formulas.loaded_sizes(term, sizes, centres)

        is_film = isinstance(term, Convection) or (isinstance(term, FormulaFilm) and not term.radiates)
        for region in np.unique(regions).tolist():
            in_region = regions == region
            law = partial(heat_law, term, sizes[in_region], centres[in_region])
            path = None
            if is_film or isinstance(term, FixedTemperature):
                path = self.regions.conduction_path(region, entities[in_region], sizes[in_region])
            self._sources.append(Source(term.name, region, law(path)))
            if isinstance(place, Boundary) and isinstance(term, Convection | NonlinearSource | FormulaFilm):
                self.surface_sinks.append(Source(term.name, region, law(None)))
                self.cooled_areas[region] = max(self.cooled_areas[region], sizes[in_region].sum())
            if isinstance(term, FormulaTerm):
                self._formulas.append((term, region, term.site.samples))
