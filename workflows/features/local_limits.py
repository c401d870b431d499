"""The local limits of a wetted wall, which every coolant reports under the same names."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import override

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import warn
from coolfem.units import Measure
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import AT_A_POINT, GRADIENT, Feature, Reading, ResultName
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

LOCAL_LIMITS = {
    "max_wall_temperature": Measure.TEMPERATURE,
    "peak_heat_flux": Measure.HEAT_FLUX,
    "saturation_margin": Measure.TEMPERATURE_DIFFERENCE,
}
"""The hottest wetted point; the highest flux into the coolant; and the least boiling point minus wall."""

COOLANT_LIMITS = {f"coolant_{figure}": measure for figure, measure in LOCAL_LIMITS.items()}
"""The same, by their names for the coolant as a whole."""


class CoolantLimits(Feature[PartKeys]):
    """Gives the `COOLANT_LIMITS` that the kind's own monitor reads. In time they are the worst of the run."""

    @override
    def results(self) -> Iterator[ResultName]:
        """The limits of a wetted wall.

        - `coolant_max_wall_temperature` [K]: The hottest wetted point. In a transient, these three are the worst of
          the run.
        - `coolant_peak_heat_flux` [W/m^2]: The highest heat flux into the coolant.
        - `coolant_saturation_margin` [K]: For a subcooled liquid, its boiling point less the hottest wetted point.
        """
        readings = limit_readings("coolant")
        for name, measure in COOLANT_LIMITS.items():
            yield ResultName(name, measure, reading=readings[name])

    @override
    def report(self, analysis: Analysis) -> Outcome:
        return Outcome(worst_of_run(analysis.transient.series, COOLANT_LIMITS) if analysis.transient else {})


def limit_readings(owner: str) -> dict[str, Reading]:
    """How the local limits of "coolant", or of one channel, are read."""
    wall = f"{owner}_max_wall_temperature"
    return {
        wall: AT_A_POINT,
        f"{owner}_saturation_margin": Reading("point", follows=wall),
        f"{owner}_peak_heat_flux": GRADIENT,
        f"{owner}_dry_out_margin": GRADIENT,
    }


def worst_of_run(series: Mapping[str, ArrayLike], names: Iterable[str]) -> dict[str, float]:
    """Of those `names` that a transient has in its `series`: the least of a margin, and the highest of the others.

    >>> worst_of_run({"a_peak_heat_flux": [1, 3, 2], "a_margin": [5, 4, 6]}, ["a_peak_heat_flux", "a_margin", "b"])
    {'a_peak_heat_flux': 3.0, 'a_margin': 4.0}
    """
    present = {name: np.asarray(series[name]) for name in names if name in series}
    return {
        name: float(each.min() if name.endswith("_margin") else each.max()) for name, each in present.items()
    }


def check_onset(saturation_margin: float, wall: str, consequence: str) -> None:
    """Warn if a subcooled liquid's margin, in K, is negative. `wall` names the place, as a sentence begins."""
    if saturation_margin < 0:
        warn(
            f"{wall} is {-saturation_margin:.3g} K above the boiling point at its hottest, so the liquid begins "
            f"to boil there. {consequence} To prevent it, raise the coolant's pressure or its flow."
        )


def with_boiling_point(plot: Plot, table: Mapping[str, Column]) -> Plot:
    """A plot of temperatures, with its `table`'s column `saturation_temperature`, if it has one."""
    if "saturation_temperature" not in table:
        return plot
    label = "Boiling point" if plot.curves[0].label[0].isupper() else "boiling point"
    return replace(plot, curves=[*plot.curves, Curve("saturation_temperature", label, "limit")])
