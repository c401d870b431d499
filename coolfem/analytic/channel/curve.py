"""The steady boiling curve: heat flux against wall temperature, at one state of the coolant."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, plain, positive
from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.analytic.channel.regimes import Correlation, choose
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.analytic.channel.stations import Load, Stations
from coolfem.analytic.channel.wall import Wall, walls
from coolfem.arrays import Floats
from coolfem.runtime.warning_log import suppress_warnings


@dataclass(frozen=True, eq=False)
class BoilingCurve:
    """A table of flux against rising wall temperature, which starts from the bulk temperature and no flux.

    `critical_heat_flux` is the peak of nucleate boiling and `critical_temperature` the wall's there. Both
    are None where the coolant cannot boil. Fluxes are in W/m^2 and temperatures in K.
    """

    wall_temperature: Floats
    heat_flux: Floats
    critical_heat_flux: float | None = None
    critical_temperature: float | None = None

    def __call__(self, wall_temperature: ArrayLike) -> Values:
        """The flux into the coolant, in W/m^2. Beyond each end of the table the film coefficient holds."""
        (wall,) = positive(wall_temperature=wall_temperature)
        table = self.wall_temperature
        rise = table - table[0]
        flux = self.heat_flux
        film = np.where(wall < table[0], flux[1] / rise[1], flux[-1] / rise[-1])
        inside = (wall >= table[0]) & (wall <= table[-1])
        return plain(np.where(inside, np.interp(wall, table, flux), film * (wall - table[0])))


def boiling_curve(channel: Channel, stream: Stream, correlation: Correlation = "auto") -> BoilingCurve:
    """The curve at the far end of `channel`, where the coolant has the state of `stream`.

    The wetted and dry branches are those of `march`. Between them no correlation applies, since the
    measurements fixed the flux and not the temperature: the flux is assumed to fall from its peak inversely
    as wall minus bulk, until it meets the dry branch. The peak is that of a spot too short to change the
    quality, which only helium's criteria were made for: for other fluids it is a rough upper estimate.
    Warnings are those of the peak.

    >>> from coolfem.materials.fluids import fluid
    >>> helium = Stream.at_quality(fluid("helium"), 1e-3, 101325.0, 0.0)
    >>> curve = boiling_curve(Channel(0.1, 2.13e-3), helium)
    >>> round(curve.critical_heat_flux, -2), bool(curve(8.0) < curve(4.6))
    (3600.0, True)
    """
    model = choose(channel, stream, correlation)
    state = bulk_state(stream.fluid, stream.enthalpy, stream.pressure)
    bulk = state.temperature

    def wall_at(flux: Floats, dry: bool = False) -> Wall:
        states = [state] * len(flux)
        distance = np.full_like(flux, channel.ends[-1])
        gain = np.zeros_like(flux)  # the spot is too short to change the enthalpy
        start = np.full_like(flux, stream.enthalpy)
        return walls(Stations(channel, stream, states, distance, Load(flux, gain, start)), model, dry=dry)

    with suppress_warnings():
        unheated = wall_at(np.zeros(1))
    peak = float(unheated.dry_out.critical[0])
    if np.isinf(peak):
        largest_rise = (1.5 if bulk < 20 else 0.1) * bulk
        flux = largest_rise * unheated.film[0] * np.geomspace(1e-3, 1, 80)
        wall_at(flux[:1])  # for its warnings
        with suppress_warnings():
            return BoilingCurve(np.r_[bulk, wall_at(flux).temperature], np.r_[0, flux])

    wall_at(np.array([peak]))  # for its warnings
    wet_flux = peak * np.geomspace(1e-3, 1, 80)
    dry_flux = peak * np.geomspace(1e-3, 10, 120)
    with suppress_warnings():
        wet_rise = wall_at(wet_flux).temperature - bulk
        dry_rise = wall_at(dry_flux, dry=True).temperature - bulk
    rise = np.geomspace(wet_rise[-1], dry_rise[-1], 121)[1:]
    film_boiling_flux = np.exp(np.interp(np.log(rise), np.log(dry_rise), np.log(dry_flux)))
    flux_beyond_peak = np.maximum(film_boiling_flux, peak * wet_rise[-1] / rise)
    return BoilingCurve(
        wall_temperature=bulk + np.r_[0, wet_rise, rise],
        heat_flux=np.r_[0, wet_flux, flux_beyond_peak],
        critical_heat_flux=peak,
        critical_temperature=float(bulk + wet_rise[-1]),
    )
