"""The critical heat flux at each station of a channel, and its conservative bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coolfem.analytic.arrays import Values
from coolfem.analytic.channel.regimes import Boiling, Site
from coolfem.analytic.channel.stations import Stations
from coolfem.arrays import Floats
from coolfem.roots import bisect
from coolfem.runtime.warning_log import suppress_warnings

_LOWEST_LOG_FLUX = -30.0  # the critical flux is sought between these, in ln(W/m^2)
_HIGHEST_LOG_FLUX = 25.0


class DryOut(NamedTuple):
    """The fluxes are in W/m^2, by station. They are infinite where nothing can dry out."""

    critical: Floats  # the critical heat flux, on the mean round the bore
    bound: Floats  # its conservative lower bound, on the peak round the bore
    peak_dries: bool = False  # whether that peak passes the critical heat flux itself, while no mean does

    @classmethod
    def never(cls, count: int) -> "DryOut":
        """For so many stations without liquid."""
        return cls(np.full(count, np.inf), np.full(count, np.inf))


def dry_out(model: Boiling, stations: Stations, site: Site) -> DryOut:
    """The limits, given the `site` of the wettable stations. It warns if the criterion is out of its range."""
    rows, load, peak = stations.wettable, stations.load, stations.peak
    critical, bound, peak_dries = DryOut.never(len(load.flux))
    shift = model.critical_scatter(site).factor()
    at_peak = stations.at_peak(site, rows)
    critical[rows] = shift * _critical_flux(site, model.dries)
    bound[rows] = shift * model.safety_factor * _critical_flux(at_peak, model.may_dry)
    if peak is not load and np.any(peak.flux > bound) and np.all(load.flux <= critical):
        peak_dries = bool(np.any(peak.flux[rows] > shift * _critical_flux(at_peak, model.dries)))
    _check_range(model, stations, critical if peak is load else bound / model.safety_factor)
    return DryOut(critical, bound, peak_dries)


def _critical_flux(site: Site, dries: Callable[[Site, Floats, Floats], Values]) -> Floats:
    """The least flux that dries each station, in W/m^2, as the quality there rises with the flux."""

    def stays_wet(log_flux: Floats) -> Values:
        flux = np.exp(log_flux)
        quality = site.start + site.gain * flux
        return ~(dries(site, flux, np.minimum(quality, 1)) | (quality >= 1))

    lowest = np.full_like(site.quality, _LOWEST_LOG_FLUX)
    # A criterion costs much the same for many trial fluxes as for one.
    with suppress_warnings():
        log_flux = bisect(stays_wet, lowest, _HIGHEST_LOG_FLUX, sections=32, bits=40)
    return np.asarray(np.exp(log_flux))


def _check_range(model: Boiling, stations: Stations, limit: Floats) -> None:
    """Check the criterion where the margin to a `limit` (W/m^2) is least, or at the last station if none is heated."""
    rows = stations.wettable
    heating = np.maximum(stations.peak.flux[rows], 0)
    position = int(np.argmax(heating / limit[rows])) if heating.any() else -1
    worst = rows[[position]]
    site = stations.at_peak(stations.site(worst), worst)
    critical_quality = np.minimum(site.start + site.gain * limit[worst], 1)
    model.check_range(site, limit[worst], critical_quality)
