"""How far the correction in bubbles moves a ladder's own results. Their errors follow from that."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.features.leakage.feature import LEAKAGE
from coolfem.workflows.features.leakage.margins import MARGINS
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.results import AMBIENT
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.thermal_model import Analysis

if TYPE_CHECKING:
    from coolfem.solvers.heat.enrichment.shifts import Shift, Shifts

# On the shift of a strip's hottest wall. It lies where the flux jumps, so the bubbles find less of its error.
# With a flowing coolant, the coarser level shows the rest.
_AT_A_STRIPS_EDGE = 1.7
_LEAST_RISE = 0.2  # of the range of temperatures: that of a sensor which is about as cold as its coolant


def shifts(
    case: Ladder,
    analysis: Analysis,
    values: Mapping[str, float],
    reader: "Shifts",
    of_temperatures: Mapping[str, "Shift"],
) -> dict[str, "Shift"]:
    """How far the correction of a steady state moves the ladder's own results, given its `values`."""
    leakage = reader.heat(LEAKAGE)
    # The coolant takes all that the others put in. Its own film would give the small difference of large shifts.
    heat = leakage + reader.heat(AMBIENT)
    found = {"leakage_power": leakage, "coolant_heat": heat}
    if merit := values.get("figure_of_merit"):
        per_kelvin = (case.sensor_area or case.sensor_areas[case.key_layer]) / values["coolant_heat"]
        peak_shift = of_temperatures[f"{case.key_layer}_max_temperature"]
        found["figure_of_merit"] = peak_shift * per_kelvin + heat * (-merit / values["coolant_heat"])
    if "leakage_headroom" in values and values["leakage_power"]:
        found |= _shifts_of_margins(case, analysis, values, leakage * (1 / values["leakage_power"]))
    return found | _shifts_of_walls(case, values, reader)


def _shifts_of_walls(case: Ladder, values: Mapping[str, float], reader: "Shifts") -> dict[str, "Shift"]:
    """Those of the hottest wetted walls, and of what is read there, from the shifts of the faces that touch them."""
    film_coefficient = tubes.typical_film_coefficient(case)
    share = tubes.share_of_film(case, film_coefficient)

    def of_tube(number: int) -> "Shift":
        return reader.peak(Boundary(tubes.tube_boundary(case, number))) * share

    if not case.routes:
        wall = of_tube(1) * _AT_A_STRIPS_EDGE
        return {"coolant_max_wall_temperature": wall, "coolant_peak_heat_flux": wall * film_coefficient}
    walls = {route.name: of_tube(route.tubes[0]) for route in case.routes}
    found: dict[str, Shift] = {}
    for figure, sign in (("max_wall_temperature", 1), ("saturation_margin", -1)):
        # The coolant as a whole has the figure of its worst channel. A lone channel has none of its own.
        heights = {name: sign * values.get(f"{name}_{figure}", -sign * np.inf) for name in walls}
        owners = walls | {"coolant": walls[max(heights, key=heights.__getitem__)]}
        found |= {f"{owner}_{figure}": wall * sign for owner, wall in owners.items()}
    return {name: shift for name, shift in found.items() if name in values}


def _shifts_of_margins(
    case: Ladder, analysis: Analysis, values: Mapping[str, float], share: "Shift"
) -> dict[str, "Shift"]:
    """Those of the margins to runaway, from the `share` by which the leakage shifts, as a lumped sensor has them.

    At its turning point a sensor is further above its coolant, by the rise over which the leakage grows e-fold. Its
    error is taken to grow in proportion. What that misses shows in the change from the coarser level.
    """
    assert case.leakage
    mean = values[f"{case.key_layer}_mean_temperature"]
    factor, slope = case.leakage.growth(mean)
    e_folding = float(factor / slope)
    rise = max(mean - case.coolant_temperature, _LEAST_RISE * analysis.state.span)
    at_turn = share * (-1 - e_folding / rise) if rise else share
    return {
        name: at_turn * (e_folding if measure.difference is Measure.TEMPERATURE_DIFFERENCE else values[name])
        for name, measure in MARGINS.items()
        if name in values
    }
