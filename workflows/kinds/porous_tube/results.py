"""The names of the results, and the derived results and assumptions that a run and an estimate share."""

from collections.abc import Mapping

import numpy as np

from coolfem.analytic import porous
from coolfem.analytic.scatter import noting
from coolfem.arrays import Floats
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.units import Measure
from coolfem.workflows.features.inserts.limits import MARGINS, check_film, check_stream, margins
from coolfem.workflows.kinds.porous_tube.checks import check_buoyancy
from coolfem.workflows.kinds.porous_tube.regimes import is_turbulent
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "mean_film_coefficient": Measure.FILM_COEFFICIENT,
    "pressure_gradient": Measure.PRESSURE_GRADIENT,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "max_wall_temperature": Measure.TEMPERATURE,
    **MARGINS,
    "coolant_peak_heat_flux": Measure.HEAT_FLUX,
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
_STEADY_ONLY = (
    "mean_film_coefficient",
    "saturation_power",
    "plain_film_coefficient",
    "plain_pressure_drop",
    "gain_at_equal_flow",
    "plain_mass_flow_at_equal_power",
    "gain_at_equal_power",
)


def results(case: PorousTube) -> dict[str, Measure]:
    """The measure of each result that this case has, in the order of showing.

    - `max_temperature` [K]: The temperature of the hottest point.
    - `peak_temperature_rise` [K]: That less the coolant's inlet temperature.
    - `coolant_max_wall_temperature` [K]: The hottest wetted point of the wall, on the wall's side of a contact.
    - `coolant_peak_heat_flux` [W/m^2]: The highest flux from the wall into the wire and the coolant. It is singular
      where a heated wall meets an end of the insert, and its error is then large.
    - `coolant_saturation_margin` [K]: For a liquid, its boiling point at the outlet's pressure less the hottest
      wetted point.
    - `saturation_power` [W]: The power that would close that margin, at the present properties. It is left out
      wherever `mean_film_coefficient` is.
    - `mean_film_coefficient` [W/m^2/K]: The mean flux on the bore over the mean of wetted wall less bulk, along the
      heated length. The bulk is that of the energy balance. It is left out of a transient, and where a feature of any
      part adds or takes heat. So are the comparisons with a plain tube.
    - `coolant_pressure_drop` [Pa]: The drop from the inlet to the outlet.
    - `pressure_gradient` [Pa/m]: The gradient over the middle half of the insert.
    - `pumping_power` [W]: The volume flow times the pressure drop.
    - `mean_velocity` [m/s]: The volume flow over the area of the empty bore.
    - `core_velocity` [m/s]: The velocity half way along the insert: on the axis, or in the middle of a lining.
    - `reynolds` [1]: The Reynolds number on the bore.
    - `bypass_fraction` [1]: The share of the flow that passes through a hole or a gap, half way along the insert.
    - `passage_reynolds` [1]: The Reynolds number in that hole or gap, on its hydraulic diameter.
    - `effective_conductivity` [W/m/K]: The insert's radial conductivity.
    - `plain_film_coefficient` [W/m^2/K]: The film coefficient of the same tube with no insert, at the same flow and
      under a uniform load.
    - `plain_pressure_drop` [Pa]: The pressure drop of that plain tube.
    - `gain_at_equal_flow` [1]: `mean_film_coefficient` over the plain tube's.
    - `gain_at_equal_power` [1]: The same ratio when the plain tube has the same pumping power.
    - `plain_mass_flow_at_equal_power` [kg/s]: The flow that the plain tube then takes.
    - `table axial` [various]: `position`, `wall_temperature` and, where they apply, `outer_temperature`,
      `bulk_temperature`, `slug_wall_temperature`, `saturation_temperature` and `pressure`. Each profile passes
      through the hottest wetted point. In a transient it is that of `peak_time`.
    - `table radial` [various]: `radius`, `velocity`, `core_velocity` and `heated_end_temperature`. Two temperatures
      add `heated_end_wire_temperature`.
    - `table around` [various]: In 3-D, `angle`, `wall_temperature` and, where they apply, `outer_temperature` and
      `slug_wall_temperature`.
    - `table history` [various]: In a transient, it begins with `time`, `max_temperature`, `max_wall_temperature`,
      `outlet_temperature`, `power` and any `saturation_temperature`.
    - `field arrays` [various]: A steady, axisymmetric case with a partial insert adds `axial_velocity` and
      `stream_function` to the field.
    """
    absent = set(_STEADY_ONLY) if case.transient or case.beyond_estimate else set()
    if case.stream.boiling_point() is None:
        absent |= MARGINS.keys()
    if not case.passage:
        absent |= {"bypass_fraction", "passage_reynolds"}
    return {name: measure for name, measure in MEASURES.items() if name not in absent}


def with_derived_values(case: PorousTube, primary: Mapping[str, float]) -> dict[str, float]:
    """The results of a run or an estimate, in SI, with those that follow from them. It raises their warnings too."""
    filling = case.filling
    drop = primary["pressure_drop"]
    values = {
        **primary,
        "mean_velocity": case.stream.velocity,
        "effective_conductivity": filling.radial_conductivity,
        "reynolds": filling.reynolds,
        "pumping_power": filling.volume_flow * drop,
    }
    if "max_temperature" in values:
        wall_temperature = values["max_wall_temperature"]
        check_stream(case.stream, wall_temperature, drop)
        check_buoyancy(case, wall_temperature)
        values["peak_temperature_rise"] = values["max_temperature"] - case.stream.inlet_temperature
        steady_power = None if case.transient else case.power
        values |= margins(case.stream, wall_temperature, drop, steady_power)
    if "mean_film_coefficient" in values and not case.transient:
        values |= _against_plain_tube(case, values["mean_film_coefficient"], values["pumping_power"])
    if case.heats_insert_alone:
        comparable = case.heating.along.shape == "uniform" and not case.transient
        check_film(filling, values.get("mean_film_coefficient") if comparable else None)
    names = results(case)
    return {name: value for name, value in values.items() if name in names}


def assumptions(case: PorousTube) -> list[str]:
    """The model's assumptions, as sentences for the report."""
    texts = case.insert.assumptions(case.stream)
    if case.wall:
        texts.append("The load acts on the outside of the wall, whose ends and unheated parts are adiabatic.")
    else:
        texts.append("The flux acts on the bore; the tube's wall is not modelled.")
    if case.partial:
        state = (
            "has the eddy viscosity of a long smooth pipe" if is_turbulent(case) else "is laminar and steady"
        )
        texts.append(f"The flow enters developed. Outside the insert it {state}, with no buoyancy.")
    return texts


def positions(case: PorousTube) -> Floats:
    """The rows of the axial table, in m from the inlet. They are closest where the load or the insert changes."""
    start = case.heated[0]
    length = case.heated_length
    ends = [*case.heated, *case.insert_faces]
    anchors = [(end, length / 1000) for end in ends]
    anchors += [(start + at, size / 8) for at, size in case.heating.anchors(length, length / 125)]
    load_breaks = [start + at for at in case.heating.breaks(length)]
    breaks = [0, *ends, *load_breaks, case.length]
    return graded_lines(breaks, anchors, growth=0.25, largest=case.length / 50)


def mean_bulk_temperature(case: PorousTube) -> float:
    """The mean of the bulk temperature over the heated length, in K."""
    x, _ = case.cumulative_load
    return float(np.trapezoid(case.bulk_temperature(x), x) / case.heated_length)


def _against_plain_tube(case: PorousTube, film: float, pumping_power: float) -> dict[str, float]:
    """The same tube with no insert, at equal flow and at equal `pumping_power` (W). `film` is in W/m^2/K."""
    fluid = case.stream.properties
    tube = {"diameter": case.diameter, "length": case.length, "heated_length": case.heated_length}
    with noting():  # the tube itself does not rest on the correlations of one that it is compared with
        same_flow = porous.plain_tube(fluid, mass_flow=case.stream.mass_flow, **tube)
        same_power = porous.plain_tube_at_power(fluid, pumping_power=pumping_power, **tube)
    return {
        "plain_film_coefficient": same_flow.film_coefficient,
        "plain_pressure_drop": same_flow.pressure_drop,
        "gain_at_equal_flow": film / same_flow.film_coefficient,
        "plain_mass_flow_at_equal_power": same_power.mass_flow,
        "gain_at_equal_power": film / same_power.film_coefficient,
    }
