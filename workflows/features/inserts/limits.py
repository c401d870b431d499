"""The limits of a coolant in a porous insert: its margin to boiling, and the film that measurements support."""

import math

from coolfem.analytic import porous
from coolfem.analytic.porous.response import TEST_LENGTH, FilledTube, mean_film_coefficient
from coolfem.errors import warn
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.features.inserts.filling import Filling
from coolfem.workflows.features.inserts.schema import is_liquid_nitrogen
from coolfem.workflows.results.outcome import Column

MARGINS = {"saturation_margin": Measure.TEMPERATURE_DIFFERENCE, "saturation_power": Measure.POWER}
"""The results that a coolant with a boiling point adds."""

_LARGEST_EXCESS = 0.2  # of the film over Kuzay's
_BRAZING_GAIN = 1.3  # in nitrogen: the middle of his brazed films, over Eq. 11 for loose ones


def check_stream(stream: HeatedStream, wall_temperature: float, pressure_drop: float) -> None:
    """Raise the stream's validity warnings, and one if friction warms it by much of the wall's rise.

    `wall_temperature` is the hottest wetted wall's, in K, and `pressure_drop` is in Pa.
    """
    stream.check(wall_temperature, pressure_drop)
    fluid = stream.properties
    inlet = stream.inlet_temperature
    net_fraction = 1 - (fluid.expansion or 0) * inlet  # expansion takes back the rest
    warming = pressure_drop * net_fraction / (fluid.density * fluid.specific_heat)
    if warming > 0.1 * abs(wall_temperature - inlet):
        warn(
            f"Friction in the insert warms the coolant by about {warming:.2g} K more, which the model leaves out."
        )


def margins(
    stream: HeatedStream, wall_temperature: float, drop: float, power: float | None
) -> dict[str, float]:
    """How far, in K, the hottest wetted wall (K) is below the boiling point after this pressure `drop` (Pa).

    From a steady `power`, in W, it also gives the power that would close that margin.
    """
    boiling = stream.boiling_point(drop)
    if boiling is None:
        return {}
    values = {"saturation_margin": boiling - wall_temperature}
    if power:
        inlet = stream.inlet_temperature
        values["saturation_power"] = power * (boiling - inlet) / (wall_temperature - inlet)
    return values


def saturation_column(stream: HeatedStream, rows: int, drop: float) -> dict[str, Column]:
    """A column of so many `rows` with the boiling point, in K, after this pressure `drop` (Pa), if there is one."""
    boiling = stream.boiling_point(drop)
    return (
        {} if boiling is None else {"saturation_temperature": Column([boiling] * rows, Measure.TEMPERATURE)}
    )


def kuzay_film(filling: Filling) -> float:
    """The film coefficient, in W/m^2/K, of Eq. 11 (loose) in liquid nitrogen, and otherwise of Eq. 2 (brazed)."""
    fluid = filling.stream.properties
    nusselt = porous.nusselt_nitrogen if is_liquid_nitrogen(filling.stream) else porous.nusselt_water
    return float(
        nusselt(filling.reynolds * fluid.prandtl, filling.porosity) * fluid.conductivity / filling.diameter
    )


def check_film(filling: Filling, film: float | None = None) -> None:
    """Warn if the mean `film` coefficient of a uniform load, in W/m^2/K, is well above Kuzay's.

    A case that has no such result is judged by what its model gives in a tube like his, if his fit covers its flow.
    """
    with collect_warnings() as out_of_range:
        measured = kuzay_film(filling)
    subject = "The film coefficient"
    if film is None:
        if out_of_range:
            return
        capacity_rate = filling.stream.heat_capacity * filling.volume_flow
        tube = FilledTube(filling.diameter, capacity_rate, filling.medium)
        film = mean_film_coefficient(tube, TEST_LENGTH * filling.diameter)
        subject = "In a uniformly heated tube, the film coefficient of this insert"
    if is_liquid_nitrogen(filling.stream) and math.isinf(filling.medium.contact_conductance):
        measured *= _BRAZING_GAIN
    if film > (1 + _LARGEST_EXCESS) * measured:
        warn(
            f"{subject} is {film / measured - 1:.0%} above Kuzay's fit to measurements, {measured:.0f} W/m²/K, so "
            "the wall may be hotter than computed. With its fitted coefficients, insert.model = "
            '"two-temperature" follows that fit.'
        )
