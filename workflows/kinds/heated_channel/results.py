"""The results and tables of a heated channel."""

from collections.abc import Mapping

import numpy as np

from coolfem.analytic.channel import BoilingCurve, March
from coolfem.analytic.channel.marching import Marched
from coolfem.units import Measure
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel
from coolfem.workflows.results.outcome import Column

_MEASURES = {
    "max_wall_temperature": Measure.TEMPERATURE,
    "critical_heat_flux": Measure.HEAT_FLUX,
    "critical_flux_margin": Measure.NUMBER,
    "conservative_heat_flux": Measure.HEAT_FLUX,
    "critical_quality": Measure.NUMBER,
    "dry_out_position": Measure.LENGTH,
    "deterioration": Measure.NUMBER,
    "outlet_temperature": Measure.TEMPERATURE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "outlet_quality": Measure.NUMBER,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "saturation_temperature_drop": Measure.TEMPERATURE_DIFFERENCE,
    "min_film_coefficient": Measure.FILM_COEFFICIENT,
    "power": Measure.POWER,
    "coolant_peak_heat_flux": Measure.HEAT_FLUX,
    "coolant_saturation_margin": Measure.TEMPERATURE_DIFFERENCE,
}
_COLUMNS = {
    "position": Measure.LENGTH,
    "wall_temperature": Measure.TEMPERATURE,
    "bulk_temperature": Measure.TEMPERATURE,
    "quality": Measure.NUMBER,
    "regime": None,
    "pressure": Measure.PRESSURE,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "heat_flux": Measure.HEAT_FLUX,
    "critical_heat_flux": Measure.HEAT_FLUX,
    "conservative_heat_flux": Measure.HEAT_FLUX,
}


def results(_: HeatedChannel) -> dict[str, Measure]:
    """The name and measure of each result that a channel may have.

    - `coolant_max_wall_temperature` [K]: The highest temperature of the wetted surface.
    - `coolant_peak_heat_flux` [W/m^2]: The heat flux on the heated perimeter.
    - `coolant_saturation_margin` [K]: For a liquid that enters subcooled, the least of the boiling point less the
      wall's temperature.
    - `critical_heat_flux` [W/m^2]: The uniform flux that first dries the wall, with this inlet and this run's
      pressures. A coolant whose boiling is not modelled, such as glycol or supercritical helium, lacks this and the
      next four.
    - `critical_quality` [1]: The quality at which that flux dries the wall.
    - `conservative_heat_flux` [W/m^2]: A conservative bound on the critical heat flux.
    - `coolant_dry_out_margin` [1]: That bound over the applied flux. Keep it above 1.
    - `dry_out_position` [m]: The distance from the inlet at which the wall dries, if it does.
    - `deterioration` [1]: The parameter Φ of supercritical helium that enters below its pseudocritical temperature.
      Above 0.3, heat transfer deteriorates, and the run warns.
    - `coolant_outlet_temperature` [K]: The bulk temperature at the outlet.
    - `coolant_temperature_rise` [K]: That less the inlet's.
    - `coolant_outlet_quality` [1]: The quality at the outlet, which is negative for subcooled liquid.
    - `coolant_pressure_drop` [Pa]: The drop by friction, acceleration and height.
    - `coolant_saturation_temperature_drop` [K]: The fall of the boiling point from the inlet to the outlet.
    - `min_film_coefficient` [W/m^2/K]: The lowest film coefficient along the channel.
    - `power` [W]: The whole heat load.
    - `table axial` [various]: At each of the `stations`: `position`, `wall_temperature`, `bulk_temperature`,
      `quality`, `regime`, `pressure`, `film_coefficient`, `heat_flux` and, where they apply, `critical_heat_flux`,
      `conservative_heat_flux` and `saturation_temperature`. The `regime` is `single-phase`, `nucleate`, `film` or
      `supercritical`. The quality is 0 for a coolant without a boiling point.
    - `table profile` [various]: The same columns, at the ends of every segment.
    - `table boiling_curve` [various]: For boiling helium, `wall_to_bulk` and `heat_flux` at the outlet's state.
    """
    return dict(_MEASURES)


def values(case: HeatedChannel, marched: Marched, at_ends: slice) -> dict[str, float]:
    """The results that apply, in SI. `at_ends` picks the rows at the ends of the march's segments."""
    found = {
        "max_wall_temperature": marched.wall_temperature.max(),
        "outlet_temperature": marched.outlet_temperature,
        "bulk_temperature_rise": marched.outlet_temperature - marched.bulk_temperature[0],
        "pressure_drop": marched.pressure_drop,
        "min_film_coefficient": marched.film_coefficient.min(),
        "power": case.heat,
        "coolant_peak_heat_flux": marched.heat_flux.max(),
        **_saturation_values(case, marched),
        **_dry_out_values(case, marched, at_ends),
    }
    if marched.enters_subcooled:
        found["coolant_saturation_margin"] = np.nanmin(marched.wall.boiling_point - marched.wall_temperature)
    if marched.deterioration is not None:
        found["deterioration"] = marched.deterioration
    return found


def table(marched: Marched, rows: slice) -> dict[str, Column]:
    """Some rows of a march. The critical fluxes and the boiling point are left out unless every station has them."""
    columns = {name: (getattr(marched, name), measure) for name, measure in _COLUMNS.items()}
    columns["saturation_temperature"] = marched.wall.boiling_point, Measure.TEMPERATURE
    return {
        name: Column(values[rows], measure)
        for name, (values, measure) in columns.items()
        if measure is None or np.isfinite(values).all()
    }


def curve_table(curve: BoilingCurve, flux: float) -> dict[str, Column]:
    """The curve from a fiftieth of its peak until the dry wall passes the peak, or `flux` (W/m^2), again."""
    peak = curve.critical_heat_flux or 0.0
    wall_to_bulk = curve.wall_temperature - curve.wall_temperature[0]
    rows = (curve.heat_flux > peak / 50) & (curve.heat_flux <= 1.1 * max(peak, flux))
    return {
        "wall_to_bulk": Column(wall_to_bulk[rows], Measure.TEMPERATURE_DIFFERENCE),
        "heat_flux": Column(curve.heat_flux[rows], Measure.HEAT_FLUX),
    }


def assumptions(marched: March, found: Mapping[str, float]) -> list[str]:
    """What the march assumes, and how to read the results in `found`."""
    texts = [
        "The flow is steady and the flux uniform. The wall temperature is the wetted surface's.",
        "The pressure drop is that of friction, acceleration and height, so a downflow can make it negative.",
    ]
    if "critical_heat_flux" in found:
        texts += [
            f"The correlations are {marched.boiling_model}.",
            "The critical heat flux is the uniform flux that first dries the wall, at this run's pressures. "
            "The margin is its conservative bound over the applied flux: keep it above 1.",
        ]
    if "outlet_quality" not in found:
        texts.append("This coolant has no boiling point here, or none is known: its quality is shown as 0.")
    return texts


def _saturation_values(case: HeatedChannel, marched: March) -> dict[str, float]:
    at_inlet = case.inlet.fluid.saturation(case.inlet.pressure)
    at_outlet = case.inlet.fluid.saturation(marched.outlet.pressure)
    found = {}
    if at_outlet:
        found["outlet_quality"] = at_outlet.quality(marched.outlet.enthalpy)
    if at_inlet and at_outlet and np.any(marched.regime != "single-phase"):
        found["saturation_temperature_drop"] = at_inlet.temperature - at_outlet.temperature
    return found


def _dry_out_values(case: HeatedChannel, marched: March, at_ends: slice) -> dict[str, float]:
    inlet = case.inlet
    position = marched.position[at_ends]
    critical = marched.critical_heat_flux[at_ends]
    first_to_dry = int(np.argmin(critical))
    critical_flux = critical[first_to_dry]
    if np.isinf(critical_flux):
        return {}
    saturation = inlet.fluid.saturation(marched.pressure[first_to_dry])
    if not saturation:
        return {}
    enthalpy_gain = critical_flux * case.channel(1).perimeter * position[first_to_dry] / inlet.mass_flow
    found = {
        "critical_heat_flux": critical_flux,
        "conservative_heat_flux": marched.conservative_heat_flux.min(),
        "critical_quality": saturation.quality(inlet.enthalpy + enthalpy_gain),
    }
    flux = marched.heat_flux[0]
    if flux > 0:
        found["critical_flux_margin"] = marched.margin.min()
    if flux > critical_flux:
        first_dry = int(np.argmax(flux > critical))
        pair = [first_dry, max(first_dry - 1, 0)]
        found["dry_out_position"] = float(np.interp(flux, critical[pair], position[pair]))
    return found
