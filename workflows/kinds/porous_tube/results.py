"""The names of the results, and those that follow from others in the same way however they were found."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import porous
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.units import Measure
from coolfem.workflows.features.inserts import MARGINS, check_stream, margins
from coolfem.workflows.kinds.porous_tube.regimes import doubt_buoyancy, is_turbulent
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "mean_film_coefficient": Measure.FILM_COEFFICIENT,
    "pressure_gradient": Measure.PRESSURE_GRADIENT,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "max_wall_temperature": Measure.TEMPERATURE,
    **MARGINS,
    "core_velocity": Measure.VELOCITY,
    "mean_velocity": Measure.VELOCITY,
    "bypass_fraction": Measure.FRACTION,
    "passage_reynolds": Measure.NUMBER,
    "effective_conductivity": Measure.CONDUCTIVITY,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "peak_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "reynolds": Measure.NUMBER,
    "pumping_power": Measure.POWER,
    "plain_film_coefficient": Measure.FILM_COEFFICIENT,
    "plain_pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "gain_at_equal_flow": Measure.NUMBER,
    "plain_mass_flow_at_equal_power": Measure.MASS_FLOW,
    "gain_at_equal_power": Measure.NUMBER,
}
# These take the heat to be steady, and all of it to reach the coolant.
_STEADY = (
    "mean_film_coefficient",
    "saturation_power",
    *(name for name in MEASURES if name.startswith(("plain", "gain"))),
)


def results(case: PorousTube) -> dict[str, Measure]:
    """Those that the case has."""
    absent = set(_STEADY) if case.transient or case.beyond_estimate else set()
    if case.stream.boiling_point() is None:
        absent |= MARGINS.keys()
    if not case.passage:
        absent |= {"bypass_fraction", "passage_reynolds"}
    return {name: measure for name, measure in MEASURES.items() if name not in absent}


def completed(case: PorousTube, found: Mapping[str, float]) -> dict[str, float]:
    """The figures of the flow and of the heat, with all that follows from them."""
    filling, values = case.filling, dict(found)
    values |= {
        "mean_velocity": case.stream.velocity,
        "effective_conductivity": filling.radial_conductivity,
        "reynolds": filling.reynolds,
        "pumping_power": filling.volume_flow * values["pressure_drop"],
    }
    if "max_temperature" in values:
        check_stream(case.stream, values["max_wall_temperature"], values["pressure_drop"])
        doubt_buoyancy(case, values["max_wall_temperature"])
        values["peak_temperature_rise"] = values["max_temperature"] - case.stream.inlet_temperature
        values |= margins(
            case.stream,
            values["max_wall_temperature"],
            values["pressure_drop"],
            None if case.transient else case.power,
        )
    if "mean_film_coefficient" in values and not case.transient:
        values |= _against_plain_tube(case, values["mean_film_coefficient"], values["pumping_power"])
    wanted = results(case)
    return {name: value for name, value in values.items() if name in wanted}


def assumptions(case: PorousTube) -> list[str]:
    texts = case.insert.assumptions(case.stream)
    texts.append(
        "The load acts on the outside of the wall, whose ends and unheated parts are adiabatic."
        if case.wall
        else "The flux acts on the bore; the tube's wall is not modelled."
    )
    if case.partial:
        state = (
            "has the eddy viscosity of a long smooth pipe" if is_turbulent(case) else "is laminar and steady"
        )
        texts.append(f"The flow enters developed. Outside the insert it {state}, with no buoyancy.")
    return texts


def positions(case: PorousTube) -> NDArray[np.float64]:
    """The rows of the table along the tube."""
    start, length = case.heated[0], case.heated_length
    ends = [*case.heated, *(end for end in case.filled if 0 < end < case.length)]
    anchors = [(end, length / 1000) for end in ends]
    anchors += [(start + at, size / 8) for at, size in case.heating.anchors(length, length / 125)]
    breaks = [0, *ends, *(start + at for at in case.heating.breaks(length)), case.length]
    return graded_lines(breaks, anchors, growth=0.25, largest=case.length / 50)


def mean_bulk_temperature(case: PorousTube) -> float:
    x = case.shaped_share[0]
    return float(np.trapezoid(case.bulk_temperature(x), x) / case.heated_length)


def _against_plain_tube(case: PorousTube, film: float, pumping_power: float) -> dict[str, float]:
    fluid = case.stream.properties
    tube = {"diameter": case.diameter, "length": case.length, "heated_length": case.heated_length}
    same_flow = porous.plain_tube(fluid, mass_flow=case.stream.mass_flow, **tube)
    same_power = porous.plain_tube_at_power(fluid, pumping_power=pumping_power, **tube)
    return {
        "plain_film_coefficient": same_flow.film_coefficient,
        "plain_pressure_drop": same_flow.pressure_drop,
        "gain_at_equal_flow": film / same_flow.film_coefficient,
        "plain_mass_flow_at_equal_power": same_power.mass_flow,
        "gain_at_equal_power": film / same_power.film_coefficient,
    }
