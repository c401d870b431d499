"""The pressure drop and the heating of one pipe or one chain, at a given mass flow."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from coolfem.analytic import pipe as law
from coolfem.analytic.channel.hydraulics import Bulk
from coolfem.analytic.channel.supercritical import supercritical_film
from coolfem.analytic.channel.wall_checks import check_bulk_properties
from coolfem.analytic.plumbing import derylo
from coolfem.analytic.plumbing.parts import BranchFlow, Chain, LadderFlow, Network, Pipe
from coolfem.analytic.sections import LaminarConstants
from coolfem.arrays import Floats
from coolfem.materials.fluids import Fluid, Properties, Saturation

# Places along a ladder, as shares of its length.
_GAUSS_POINTS = (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)  # where its friction's properties are read
_SLICES = (np.linspace(0, 1, 13) ** 1.5).tolist()  # for its friction, which changes fastest in the entrance
_STATIONS = np.linspace(0, 1, 5)  # where its film's properties are read
_PLACES = np.linspace(0, 1, 61)  # where its lowest film and its hottest wall are sought


@dataclass(frozen=True)
class Elements:
    """A network with its coolant. Without `constants`, the tubes follow Derylo's model."""

    network: Network
    fluid: Fluid
    inlet_temperature: float
    pressure: float
    constants: LaminarConstants | None

    @cached_property
    def inlet(self) -> Properties:
        """The coolant's properties at the inlet."""
        return self.fluid.at(self.inlet_temperature, self.pressure)

    @cached_property
    def boiling_point(self) -> float | None:
        """The boiling point in K of a coolant that enters as a liquid, and otherwise None."""
        point = self.fluid.saturation_temperature(self.pressure)
        return point if point is not None and point > self.inlet_temperature else None

    @cached_property
    def hottest(self) -> float:
        """The temperature in K at which the coolant boils or its data end."""
        return min(self.fluid.temperature_range(self.pressure)[1], self.boiling_point or math.inf)

    @cached_property
    def max_enthalpy_rise(self) -> float:
        """The enthalpy rise in J/kg that takes the coolant from the inlet to `hottest`."""
        if math.isinf(self.hottest):
            return math.inf
        # Just short of it, where the liquid still has properties.
        safe = max(self.hottest * (1 - 1e-4), self.inlet_temperature)
        return self.fluid.enthalpy(safe, self.pressure) - self._inlet_enthalpy

    @cached_property
    def _inlet_enthalpy(self) -> float:
        return self.fluid.enthalpy(self.inlet_temperature, self.pressure)

    @cached_property
    def _saturation(self) -> Saturation | None:
        return self.fluid.saturation(self.pressure)

    @cached_property
    def _states(self) -> dict[float, tuple[float, Properties]]:
        """Those found so far: the solve, its checks and its results ask for the same ones."""
        return {}

    def state(self, heat: float) -> tuple[float, Properties]:
        """The temperature (K) and properties after `heat` J/kg, capped for trial flows that are too small."""
        if min(heat, self.max_enthalpy_rise) == 0:
            return self.inlet_temperature, self.inlet
        if heat not in self._states:
            enthalpy = self._inlet_enthalpy + min(heat, self.max_enthalpy_rise)
            self._states[heat] = self.fluid.state(enthalpy, self.pressure)
        return self._states[heat]

    def pipe_reynolds(self, pipe: Pipe, flow: float, coolant: Properties) -> float:
        """The Reynolds number of `flow` kg/s in a round pipe."""
        return 4 * flow / (math.pi * pipe.diameter * coolant.viscosity)

    def pipe_drop(self, pipe: Pipe, flow: float, coolant: Properties, developed: bool = True) -> float:
        """The pressure drop in Pa of `flow` kg/s along a round pipe, which it enters `developed` or flat."""
        reynolds = self.pipe_reynolds(pipe, flow, coolant)
        diameters = pipe.length / pipe.diameter
        laminar = law.ROUND_FRICTION_REYNOLDS
        friction = law.darcy_friction(reynolds, laminar, self.network.roughness / pipe.diameter)
        entrance = 0.0 if developed else law.entrance_heads(reynolds, diameters, laminar, friction)
        mass_flux = flow / (math.pi * pipe.diameter**2 / 4)
        return (friction * diameters + entrance) * mass_flux**2 / (2 * coolant.density)

    def tube_reynolds(self, flow: float, coolant: Properties) -> float:
        """The Reynolds number of `flow` kg/s in a ladder's tube."""
        tube = self.network.tube
        return flow * tube.hydraulic_diameter / (tube.area * coolant.viscosity)

    def heads(self, reynolds: float, start: float, end: float) -> tuple[float, float]:
        """The dynamic heads lost between two distances (m) along a tube: by developed friction, and to its entrance."""
        diameter = self.network.tube.hydraulic_diameter
        laminar = self.constants.friction_reynolds if self.constants else law.ROUND_FRICTION_REYNOLDS
        friction = law.darcy_friction(reynolds, laminar, self.network.roughness / diameter)
        before = law.entrance_heads(reynolds, start / diameter, laminar, friction)
        after = law.entrance_heads(reynolds, end / diameter, laminar, friction)
        return friction * (end - start) / diameter, after - before

    def coolant_in(self, chain: Chain, flow: float, passed: float) -> Properties:
        """The coolant after `passed` ladders at `flow` kg/s. Derylo takes the whole chain at its mean."""
        ladders = passed if self.constants else chain.ladders / 2
        _, properties = self.state(ladders * chain.power / flow)
        return properties

    def chain_drop(self, chain: Chain, flow: float) -> float:
        """The pressure drop in Pa of `flow` kg/s through a chain's ladders and jumpers.

        Derylo has no entrances, and leaves out the acceleration of a coolant that expands as it warms.
        """
        drop = 0.0
        if self.constants:
            expansion = 1 / self.coolant_in(chain, flow, chain.ladders).density - 1 / self.inlet.density
            drop = (flow / self.network.tube.area) ** 2 * expansion
        for ladder in range(chain.ladders):
            drop += self._ladder_drop(chain, flow, ladder)
            if ladder and self.network.jumper:
                coolant = self.coolant_in(chain, flow, ladder)
                drop += self.pipe_drop(self.network.jumper, flow, coolant, developed=not self.constants)
        return drop

    def branch(self, chain: Chain, count: int, flow: float) -> BranchFlow:
        """The results for `count` equal branches of a chain, each of which carries `flow` kg/s."""
        if self.constants:
            ladders = [self._ladder(chain, flow, passed, self.constants) for passed in range(chain.ladders)]
        else:
            ladders = [self._derylo_ladder(chain, flow, passed) for passed in range(chain.ladders)]
        drop = self.chain_drop(chain, flow)
        return BranchFlow(chain, count, flow, flow / self.inlet.density, drop, tuple(ladders))

    def _ladder_drop(self, chain: Chain, flow: float, passed: int) -> float:
        """The pressure drop, in Pa, of the ladder after `passed` others."""
        mass_flux = flow / self.network.tube.area
        if not self.constants:
            coolant = self.coolant_in(chain, flow, passed + 0.5)
            developed, _ = self.heads(self.tube_reynolds(flow, coolant), 0.0, chain.length)
            return (developed + chain.loss_coefficient) * mass_flux**2 / (2 * coolant.density)
        # The properties cost the most, so they are read twice and taken to change exponentially.
        first, second = (self.coolant_in(chain, flow, passed + place) for place in _GAUSS_POINTS)
        first_reynolds = self.tube_reynolds(flow, first)
        drop = 0.0
        for start, end in pairwise(_SLICES):
            share = ((start + end) / 2 - _GAUSS_POINTS[0]) / (_GAUSS_POINTS[1] - _GAUSS_POINTS[0])
            reynolds = first_reynolds * (first.viscosity / second.viscosity) ** share
            density = first.density * (second.density / first.density) ** share
            heads = sum(self.heads(reynolds, start * chain.length, end * chain.length))
            drop += (heads + chain.loss_coefficient * (end - start)) * mass_flux**2 / (2 * density)
        return drop

    def _ladder(self, chain: Chain, flow: float, passed: int, constants: LaminarConstants) -> LadderFlow:
        """The ladder after `passed` others, as one straight tube that well mixed coolant enters."""
        tube = self.network.tube
        diameter = tube.hydraulic_diameter
        flux = chain.power / (tube.perimeter * chain.length)
        states = [self._bulk((passed + place) * chain.power / flow) for place in _STATIONS.tolist()]
        reynolds = np.array([self.tube_reynolds(flow, state.properties) for state in states])
        prandtl = np.array([state.properties.prandtl for state in states])
        conductivity = np.array([state.properties.conductivity for state in states])
        bulk = np.array([state.temperature for state in states])
        law.check_ranges(reynolds, prandtl)

        def along(values: Floats, places: Floats) -> Floats:
            return np.exp(np.interp(places, _STATIONS, np.log(values)))

        def pipe_film(places: Floats) -> Floats:
            diameters = places * chain.length / diameter
            nusselt = law.nusselt(along(reynolds, places), along(prandtl, places), diameters, constants)
            return nusselt * along(conductivity, places) / diameter

        ordinary = pipe_film(_STATIONS)
        fluxes = np.full_like(ordinary, flux)
        gain = supercritical_film(self.fluid, states, reynolds, fluxes, ordinary, diameter) / ordinary
        check_bulk_properties(bulk[gain == 1], (bulk + flux / ordinary)[gain == 1])

        # A liquid that warms into transition has its lowest film just where it does so.
        order = np.argsort(reynolds)
        transition = np.interp(math.log(law.LAMINAR_UP_TO), np.log(reynolds[order]), _STATIONS[order])
        places = np.append(_PLACES, transition)
        film = pipe_film(places) * along(gain, places)
        above_outlet = np.interp(places, _STATIONS, bulk) - bulk[-1] + flux / film
        middle = float(reynolds[len(states) // 2])
        return LadderFlow(
            float(bulk[0]), float(bulk[-1]), middle, float(film.min()), float(above_outlet.max())
        )

    def _bulk(self, heat: float) -> Bulk:
        """The coolant after `heat` J/kg."""
        enthalpy, saturation = self._inlet_enthalpy + heat, self._saturation
        quality = saturation.quality(enthalpy) if saturation else 0.0
        return Bulk(self.pressure, enthalpy, *self.state(heat), saturation, quality)

    def _derylo_ladder(self, chain: Chain, flow: float, passed: int) -> LadderFlow:
        """The same by the paper's model. The turn at the far end mixes the flow, so each leg develops afresh."""
        tube = self.network.tube
        inlet, outlet = (self.state(ladders * chain.power / flow)[0] for ladders in (passed, passed + 1))
        coolant = self.coolant_in(chain, flow, passed + 0.5)
        reynolds = self.tube_reynolds(flow, coolant)
        leg = chain.length / 2 / tube.hydraulic_diameter
        nusselt = derylo.mean_nusselt(reynolds, coolant.prandtl, leg, tube.aspect_ratio)
        film = nusselt * coolant.conductivity / tube.hydraulic_diameter
        wall_to_bulk = chain.power / (film * derylo.heated_perimeter(tube) * chain.length)
        return LadderFlow(inlet, outlet, reynolds, film, wall_to_bulk)
