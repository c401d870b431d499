"""The margins to runaway of a sensor that is all at one temperature, to set beside those of the field."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.ladder import lumped_runaway
from coolfem.workflows.features.leakage.margins import MARGINS, margins
from coolfem.workflows.features.leakage.schema import Floats
from coolfem.workflows.kinds.ladder import loads
from coolfem.workflows.kinds.ladder.network import Network
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, joined

_NOTE = "It gives all sensors one temperature, and so misses a hot part that runs away before the rest."


@dataclass(frozen=True)
class Lumped:
    """T = `base` + `following` x (the coolant's warming) + `resistance` x Q(T), from the network."""

    case: Ladder
    base: float  # K
    following: float
    resistance: float  # K/W

    @classmethod
    def of(cls, network: Network) -> Self:
        """The lumped model of a network whose case has leakage."""
        case = network.case
        assert case.leakage
        layers = case.leakage.regions
        coolant = network.solve(leaking=False).coolant
        one_watt = network.share(*layers) / network.share(*layers).sum()

        def sensor(power: float, warming: float) -> float:
            return network.mean(
                network.linear(coolant, power * one_watt, shift=warming).temperatures, *layers
            )

        base = sensor(0, 0)
        return cls(case, base, sensor(0, 1) - base, sensor(1, 0) - base)

    def power(self, temperature: ArrayLike) -> Floats:
        """The leakage in W, and its slope in W/K, at a sensor `temperature` in K."""
        assert self.case.sensor_area
        return self.case.sensor_area * np.array(loads.leakage_flux(self.case, temperature))

    def margins(self) -> dict[str, float]:
        """The results of runaway, in SI."""
        scale, rise = lumped_runaway(lambda t: tuple(self.power(t)), self.base, self.resistance)
        return margins(self.case, scale, rise / self.following)

    def beside(self, outcome: Outcome) -> Outcome:
        """The outcome of a run, with this model's curves and critical values beside the field's."""
        tables, plots = {}, []
        for plot in outcome.plots:
            if plot.name in ("runaway_coolant", "runaway_leakage"):
                table = outcome.tables[plot.table]
                temperature = np.asarray(table["sensor_mean_temperature"].values)
                rise = temperature - self.base
                own_rise = self.resistance * self.power(temperature)[0]
                if plot.name == "runaway_coolant":
                    values = self.case.coolant_temperature + (rise - own_rise) / self.following
                else:
                    values = rise / own_rise
                tables[plot.table] = {"lumped": Column(values, table[plot.curves[0].column].measure)}
                plots.append(
                    replace(plot, curves=[*plot.curves, Curve("lumped", "Lumped model", "analytic")])
                )
        own = self.margins()
        comparisons = [
            Comparison(name, outcome.values[name], own[name], "lumped model", MARGINS[name], _NOTE)
            for name in ("critical_coolant_temperature", "critical_leakage_power")
        ]
        return joined(outcome, Outcome({}, tables, comparisons, plots=plots))
