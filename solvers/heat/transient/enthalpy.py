"""The heat that a material stores, with its latent heat; and Newton's steps across a peak of specific heat."""

from collections.abc import Mapping

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.materials.solids import Material
from coolfem.solvers.fem.space import Part
from coolfem.solvers.heat.places import Region
from coolfem.solvers.heat.system import System

# A front rests at each node until that node's latent heat is spent. Against Neumann's solution, the temperatures then
# swing by up to this share of their spread over the cell at the front, with quadratic or cubic elements.
_SWING = 0.35
_HIGHEST_RISE = 500.0  # K
# In J/kg/K, of any real solid. A formula may go far above it, at the end of its table.
_HIGHEST_SPECIFIC_HEAT = 1e4
_ROUNDING = 2e-15  # of a temperature: a change below this cannot be made
_SAME_SLOPE = 0.1  # a factorisation serves while no node's heat capacity has changed by more than this share


class Enthalpy:
    """The enthalpy per volume above that at `datum` (K), as the function of a NodalLaw.

    Elements undershoot in enthalpy ahead of a steep front. With the tiny specific heat of a cold solid that would be
    thousands of kelvin, so the law is made steep below `coldest` (K), the least temperature that an answer may have.
    """

    def __init__(self, material: Material, datum: float, coldest: float) -> None:
        law = material.apparent_specific_heat
        assert material.density and law
        self._density = material.density
        self._law = law
        self.peak = material.peak
        self.capacity = law.constant and self._density * law.constant  # J/m^3/K; None if it varies
        at = law.temperatures
        values = law(at)
        # The heat, in J/m^3, that counts as a kelvin: the sensible heat, unless the peak dwarfs that.
        dwarfed = max(self.peak.rise / _HIGHEST_RISE, 1.0) if self.peak else 1.0
        self.per_kelvin = self._density * float(max(values[0], values[-1])) * dwarfed
        self._start = law.integral(datum)
        self._floor = max(0.9 * coldest, at[0] / 2)
        self._steep = 100 * max(min(float(values[-1]), _HIGHEST_SPECIFIC_HEAT), float(law(self._floor)) / 100)

    def __call__(self, temperature: Floats, _: float = 0.0) -> tuple[Floats, Floats]:
        """The enthalpy, in J/m^3, and its slope, at temperatures in K."""
        law, density = self._law, self._density
        above = np.maximum(temperature, self._floor)
        values = law.integral(above) - self._start + self._steep * (temperature - above)
        return density * values, density * np.where(temperature < self._floor, self._steep, law(above))

    def temperature(self, enthalpy: Floats) -> Floats:
        """The temperatures, in K, that have these enthalpies, in J/m^3."""
        integral = enthalpy / self._density + self._start
        above = np.maximum(integral, self._law.integral(self._floor))
        return self._law.inverse_integral(above) + (integral - above) / self._steep


class FrontError:
    """The error, in K, that the size of the cells makes at a front of melting or freezing. Collective."""

    def __init__(self, system: System) -> None:
        self._space = system.space
        self._datum = system.datum
        self._regions = [
            (peak, system.part(Region(conductor.region)))
            for conductor in system.problem.conductors
            if (peak := conductor.material.peak)
        ]

    def __call__(self, u: Floats) -> float:
        """At the unknowns `u`. It is zero where there is no front."""
        space = self._space
        temperature = space.with_ghosts(u + self._datum)
        error = 0.0
        for peak, part in self._regions:
            nodes = space.node_table(part)
            coldest, hottest = temperature[nodes].min(axis=1), temperature[nodes].max(axis=1)
            # The cells beside those at the front count too, as a phase that is all at its melting point is level.
            at_front = np.zeros(space.owned)
            at_front[space.nodes(Part(part.cells[(coldest <= peak.end) & (hottest >= peak.start)]))] = 1.0
            beside = space.with_ghosts(at_front)[nodes].any(axis=1)
            spread = space.largest((hottest - coldest)[beside])
            if spread > 0:
                # A wide peak is spread over several cells, and a low one holds no front back.
                share = spread / (spread + peak.end - peak.start) * min(peak.rise / spread, 1.0)
                error = max(error, _SWING * share * spread)
        return error


class Peaks:
    """The regions of a system whose specific heat has a peak, given by their `enthalpies`.

    A step of Newton's method in temperature would leap across a peak and back for ever. So it is taken in enthalpy
    wherever that makes it shorter, and it is measured in enthalpy too.
    """

    def __init__(self, system: System, enthalpies: Mapping[str, Enthalpy]) -> None:
        self._space = system.space
        self._datum = system.datum
        self._regions = [(enthalpy, system.nodes(Region(name))) for name, enthalpy in enthalpies.items()]
        self.front_error = FrontError(system)
        self._slopes: Floats | None = None

    def advance(self, x: Floats, change: Floats) -> Floats:
        """The unknowns `x` after a step. A node that meets a peak takes only the heat that the step gave it."""
        change = change.copy()
        for enthalpy, nodes in self._regions:
            temperature = x[nodes] + self._datum
            stored, slope = enthalpy(temperature)
            by_heat = enthalpy.temperature(stored + slope * change[nodes]) - temperature
            shorter = np.abs(by_heat) < 0.9 * np.abs(change[nodes])
            change[nodes[shorter]] = by_heat[shorter]
        return x + change

    def sizes(self, x: Floats, change: Floats) -> Floats:
        """The size of a step at each node, in K: its latent heat counts as the sensible heat that equals it."""
        sizes = np.abs(change)
        for enthalpy, nodes in self._regions:
            temperature = x[nodes] + self._datum
            stored, slope = enthalpy(temperature)
            heat = np.maximum(np.abs(enthalpy(temperature + change[nodes])[0] - stored), slope * sizes[nodes])
            heat *= sizes[nodes] > _ROUNDING * temperature
            sizes[nodes] = np.maximum(sizes[nodes], heat / enthalpy.per_kelvin)
        return sizes

    def have_moved(self, x: Floats) -> bool:
        """Whether a node has entered or left a peak since this was last true. Collective."""
        slopes = np.concatenate([enthalpy(x[nodes] + self._datum)[1] for enthalpy, nodes in self._regions])
        moved = self._slopes is None or self._space.largest(np.abs(slopes / self._slopes - 1)) > _SAME_SLOPE
        if moved:
            self._slopes = slopes
        return moved


def in_one_phase(system: System, start: Floats, bounds: tuple[float, float]) -> Floats:
    """The unknowns `start`, with a region that starts at its melting point made solid or liquid.

    It is solid if it can only warm, and liquid if it can only cool. `bounds`, in K, are those of the whole run.
    """
    start = start.copy()
    for conductor in system.problem.conductors:
        melting = conductor.material.melting
        if not (melting and melting.is_sharp):
            continue
        nodes = system.nodes(Region(conductor.region))
        fraction = melting.liquid_fraction(start[nodes] + system.datum)
        undecided = np.abs(fraction - 0.5) < 1e-4
        may_cool, may_warm = bounds[0] < melting.solidus, bounds[1] > melting.liquidus
        if may_cool and may_warm and system.space.total(undecided):
            raise InputError(
                f'is the melting temperature of "{conductor.region}", which may then be solid or liquid. Start '
                "0.01 K below it, or above.",
                "transient.initial_temperature",
            )
        liquid = np.where(undecided, may_cool, fraction > 0.5)
        between = (fraction > 0) & (fraction < 1)
        start[nodes[between]] = np.where(liquid, melting.liquidus, melting.solidus)[between] - system.datum
    return start
