"""The lumped model of thermal runaway: a sensor at one temperature, to compare with the finite elements."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.ladder import lumped_runaway
from coolfem.arrays import Floats
from coolfem.workflows.features.leakage.margins import MARGINS, margins
from coolfem.workflows.kinds.ladder import loads
from coolfem.workflows.kinds.ladder.network import Network
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, joined

_NOTE = "It gives all sensors one temperature, and so misses a hot part that runs away before the rest."


@dataclass(frozen=True)
class LumpedSensor:
    """T = `base_temperature` + `coolant_sensitivity` x (the coolant's warming) + `resistance` x Q(T)."""

    case: Ladder
    base_temperature: float  # K, without leakage
    coolant_sensitivity: float  # the sensor's warming per kelvin of the coolant's
    resistance: float  # K/W

    @classmethod
    def from_network(cls, network: Network) -> Self:
        """The lumped model of a network whose case has leakage."""
        case = network.case
        assert case.leakage
        layers = case.leakage.regions
        coolant = network.solve(with_leakage=False).coolant
        areas = network.layer_areas(*layers)
        area_fractions = areas / areas.sum()

        def sensor_temperature(power: float = 0.0, coolant_offset: float = 0.0) -> float:
            solution = network.solve_linear(coolant, power * area_fractions, coolant_offset=coolant_offset)
            return network.mean(solution.temperatures, *layers)

        base_temperature = sensor_temperature()
        return cls(
            case,
            base_temperature,
            coolant_sensitivity=sensor_temperature(coolant_offset=1.0) - base_temperature,
            resistance=sensor_temperature(power=1.0) - base_temperature,
        )

    def leakage(self, temperature: ArrayLike) -> Floats:
        """The leakage power in W, and its slope in W/K, at a sensor `temperature` in K."""
        assert self.case.sensor_area
        return self.case.sensor_area * np.array(loads.leakage_flux(self.case, temperature))

    def margins(self) -> dict[str, float]:
        """The margins to runaway, by result name, in SI units."""
        leakage_factor, base_headroom = lumped_runaway(
            lambda temperature: tuple(self.leakage(temperature)), self.base_temperature, self.resistance
        )
        return margins(self.case, leakage_factor, base_headroom / self.coolant_sensitivity)

    def add_comparison(self, outcome: Outcome) -> Outcome:
        """The outcome of a run, with this model's curves and critical values beside the finite elements'."""
        curves = {"runaway_coolant": self._coolant_temperature, "runaway_leakage": self._leakage_factor}
        tables = {}
        plots = []
        for plot in outcome.plots:
            if plot.name not in curves:
                continue
            table = outcome.tables[plot.table]
            sensor_temperature = np.asarray(table["sensor_mean_temperature"].values)
            values = curves[plot.name](sensor_temperature)
            measure = table[plot.curves[0].column].measure
            tables[plot.table] = {"lumped": Column(values, measure)}
            plots.append(replace(plot, curves=[*plot.curves, Curve("lumped", "Lumped model", "analytic")]))

        lumped = self.margins()
        comparisons = [
            Comparison(name, outcome.values[name], lumped[name], "lumped model", MARGINS[name], _NOTE)
            for name in ("critical_coolant_temperature", "critical_leakage_power")
        ]
        return joined(outcome, Outcome({}, tables, comparisons, plots=plots))

    def _self_heating(self, sensor_temperature: Floats) -> Floats:
        """R Q(T): the rise, in K, that the case's leakage causes."""
        power, _ = self.leakage(sensor_temperature)
        return self.resistance * power

    def _coolant_temperature(self, sensor_temperature: Floats) -> Floats:
        """The coolant temperature at which the sensor is steady at this temperature, both in K."""
        rise = sensor_temperature - self.base_temperature
        rise_from_coolant = rise - self._self_heating(sensor_temperature)
        return self.case.coolant_temperature + rise_from_coolant / self.coolant_sensitivity

    def _leakage_factor(self, sensor_temperature: Floats) -> Floats:
        """The factor on the leakage at which the sensor is steady at this temperature, in K."""
        rise = sensor_temperature - self.base_temperature
        return rise / self._self_heating(sensor_temperature)
