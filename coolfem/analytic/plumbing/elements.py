"""The pressure drop and the heating of one pipe or one chain, at a given mass flow."""

import math
from dataclasses import dataclass
from functools import cached_property

from coolfem.analytic.plumbing import laws
from coolfem.analytic.plumbing.parts import BranchFlow, Chain, LadderFlow, Network, Pipe
from coolfem.analytic.sections import LaminarConstants
from coolfem.materials.fluids import Fluid, Properties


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

    def state(self, heat: float) -> tuple[float, Properties]:
        """The temperature (K) and properties after `heat` J/kg, capped for trial flows that are too small."""
        if min(heat, self.max_enthalpy_rise) == 0:
            return self.inlet_temperature, self.inlet
        return self.fluid.state(self._inlet_enthalpy + min(heat, self.max_enthalpy_rise), self.pressure)

    def pipe_reynolds(self, pipe: Pipe, flow: float, coolant: Properties) -> float:
        """The Reynolds number of `flow` kg/s in a round pipe."""
        return 4 * flow / (math.pi * pipe.diameter * coolant.viscosity)

    def pipe_drop(self, pipe: Pipe, flow: float, coolant: Properties) -> float:
        """The frictional pressure drop in Pa of `flow` kg/s along a round pipe."""
        reynolds = self.pipe_reynolds(pipe, flow, coolant)
        roughness = self.network.roughness / pipe.diameter
        friction = laws.darcy_friction(reynolds, laws.ROUND_FRICTION_REYNOLDS, roughness)
        mass_flux = flow / (math.pi * pipe.diameter**2 / 4)
        return friction * pipe.length / pipe.diameter * mass_flux**2 / (2 * coolant.density)

    def tube_reynolds(self, flow: float, coolant: Properties) -> float:
        """The Reynolds number of `flow` kg/s in a ladder's tube."""
        tube = self.network.tube
        return flow * tube.hydraulic_diameter / (tube.area * coolant.viscosity)

    def heads(self, chain: Chain, reynolds: float) -> float:
        """The dynamic heads lost in one ladder."""
        diameter = self.network.tube.hydraulic_diameter
        laminar = self.constants.friction_reynolds if self.constants else laws.ROUND_FRICTION_REYNOLDS
        friction = laws.darcy_friction(reynolds, laminar, self.network.roughness / diameter)
        return friction * chain.length / diameter + chain.loss_coefficient

    def coolant_in(self, chain: Chain, flow: float, passed: float) -> Properties:
        """The coolant after `passed` ladders at `flow` kg/s. Derylo takes the whole chain at its mean."""
        ladders = passed if self.constants else chain.ladders / 2
        _, properties = self.state(ladders * chain.power / flow)
        return properties

    def chain_drop(self, chain: Chain, flow: float) -> float:
        """The pressure drop in Pa of `flow` kg/s through a chain's ladders and jumpers."""
        drop = 0.0
        for ladder in range(chain.ladders):
            coolant = self.coolant_in(chain, flow, ladder + 0.5)
            head = (flow / self.network.tube.area) ** 2 / (2 * coolant.density)
            drop += self.heads(chain, self.tube_reynolds(flow, coolant)) * head
            if ladder and self.network.jumper:
                drop += self.pipe_drop(self.network.jumper, flow, self.coolant_in(chain, flow, ladder))
        return drop

    def branch(self, chain: Chain, count: int, flow: float) -> BranchFlow:
        """The results for `count` equal branches of a chain, each of which carries `flow` kg/s."""
        ends = [self.state(passed * chain.power / flow)[0] for passed in range(chain.ladders + 1)]
        tube = self.network.tube
        ladders = []
        for ladder in range(chain.ladders):
            coolant = self.coolant_in(chain, flow, ladder + 0.5)
            reynolds = self.tube_reynolds(flow, coolant)
            if self.constants:
                nusselt = laws.developed_nusselt(reynolds, coolant.prandtl, self.constants.nusselt)
                heated_perimeter = tube.perimeter
            else:
                # The turn at the far end mixes the flow, so each leg develops afresh.
                leg = chain.length / 2 / tube.hydraulic_diameter
                nusselt = laws.developing_nusselt(reynolds, coolant.prandtl, leg, tube.aspect_ratio)
                heated_perimeter = min(2 * max(tube.width, tube.height), tube.perimeter)
            film = nusselt * coolant.conductivity / tube.hydraulic_diameter
            wall_to_bulk = chain.power / (film * heated_perimeter * chain.length)
            ladders.append(LadderFlow(ends[ladder], ends[ladder + 1], reynolds, film, wall_to_bulk))
        drop = self.chain_drop(chain, flow)
        return BranchFlow(chain, count, flow, flow / self.inlet.density, drop, tuple(ladders))
