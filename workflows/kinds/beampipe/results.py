"""The names of a beampipe's results."""

from coolfem.units import Measure
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe

MEASURES = {
    "max_temperature": Measure.TEMPERATURE,
    "wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "peak_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "max_wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "coolant_max_wall_temperature": Measure.TEMPERATURE,
    "outer_wall_max_temperature": Measure.TEMPERATURE,
    "reynolds": Measure.NUMBER,
    "mach": Measure.NUMBER,
    "mass_flow": Measure.MASS_FLOW,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "dynamic_head": Measure.PRESSURE_DIFFERENCE,
    "dissipation": Measure.POWER,
    "end_loss": Measure.POWER,
    "radiation_loss": Measure.POWER,
    "convection_loss": Measure.POWER,
}


def results(case: Beampipe) -> dict[str, Measure]:
    """The measure of each result, in the order of showing: the headlines, the regimes' bounds, and the rest.

    - `max_temperature` [K]: The temperature of the hottest point.
    - `peak_temperature_rise` [K]: That less the coolant's inlet temperature.
    - `wall_to_bulk` [K]: The wetted side of the inner wall less the coolant's bulk, at the outlet and at the hottest
      angle.
    - `max_wall_to_bulk` [K]: The same difference where it is largest. Use it under a shaped load or with cooled ends.
    - `outer_wall_max_temperature` [K]: The hottest point of the outer wall. The estimate does not give it.
    - `coolant_max_wall_temperature` [K]: The hottest wetted point of either wall. The estimate does not give it.
    - `coolant_peak_heat_flux` [W/m^2]: The highest flux into the coolant, as a mean over a length of one gap, since
      the flux at the inlet's edge has no bound. The estimate does not give it.
    - `coolant_saturation_margin` [K]: For a liquid, its boiling point at the outlet less the hottest wetted point.
      The estimate does not give it.
    - `coolant_pressure_drop` [Pa]: The drop within the gap. With `flow.developing`, it includes the cost of forming
      the velocity profile.
    - `dynamic_head` [Pa]: ρv²/2. It is not part of the drop.
    - `dissipation` [W]: The heat of friction, whether or not `flow.dissipation` applies it.
    - `reynolds` [1]: The Reynolds number on twice the gap.
    - `mach` [1]: The Mach number, if the fluid's speed of sound is known.
    - `film_coefficient` [W/m^2/K]: The film coefficient at the outlet. Only the estimate gives it.
    - `end_loss` [W]: With `[ends]`, the heat that leaves through the ends of the walls.
    - `radiation_loss` [W]: The net heat that the outside radiates to the `[surroundings]`.
    - `convection_loss` [W]: The heat that the outside loses to them by convection.
    - `laminar_max_temperature` [K]: In transition, `max_temperature` if the flow is laminar.
    - `turbulent_max_temperature` [K]: The same if it is turbulent.
    - `laminar_wall_to_bulk` [K]: In transition, `wall_to_bulk` if the flow is laminar.
    - `turbulent_wall_to_bulk` [K]: The same if it is turbulent.
    - `laminar_pressure_drop` [Pa]: In transition, the pressure drop if the flow is laminar.
    - `turbulent_pressure_drop` [Pa]: The same if it is turbulent.
    - `table axial` [various]: `position` and `bulk_temperature`, with `wall_temperature` and `outer_wall_temperature`
      at the hottest angle. An even load adds `handbook_wall_temperature`, and in laminar flow `one_wall_temperature`.
      A liquid with a boiling point adds `saturation_temperature`.
    - `table radial` [various]: `radius`, `velocity` and `outlet_temperature` across the outlet. Laminar flow adds the
      developed `exact_velocity`.
    - `table around` [various]: In 3-D, `angle`, `heated_temperature`, `wall_temperature` and `outer_wall_temperature`
      through the hottest point.
    - `table survey` [various]: From the estimate of a case with a `[survey]`: `coolant`, `velocity`, `reynolds`,
      `regime`, `bulk_temperature_rise`, `wall_to_bulk`, `pressure_drop`, `dynamic_head`, `dissipation`, `losses` if
      there are any, and `doubts`.
    - `table survey_curves` [various]: The survey's plotted curves, at 121 velocities.
    """
    headline_names = ("max_temperature", case.headline_wall_to_bulk, "pressure_drop")
    headlines = {name: MEASURES[name] for name in headline_names}
    bounds = {f"{regime}_{name}": MEASURES[name] for name in BOUNDED for regime in ("laminar", "turbulent")}
    return headlines | bounds | MEASURES
