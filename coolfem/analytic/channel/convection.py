"""The film along a channel without boiling, and how a laminar one remembers the heat upstream."""

import numpy as np

from coolfem.analytic import pipe
from coolfem.analytic.channel.specification import Channel
from coolfem.arrays import Floats

_MOST_OVER_UNIFORM = 100.0  # of a film coefficient that is reported, over that of a uniform flux
_LEAST_EXCESS = 1e-7  # K: a smaller difference between wall and bulk is rounding


def uniform_flux_nusselt(channel: Channel, reynolds: Floats, prandtl: Floats, distance: Floats) -> Floats:
    """Nu at stations this `distance` (m) from the inlet, were the flux uniform."""
    diameters = (distance - _last_mixing(channel, distance)) / channel.diameter
    return pipe.nusselt(reynolds, prandtl, diameters, channel.laminar)


def flux_memory(channel: Channel, reynolds: Floats, prandtl: Floats, distance: Floats) -> Floats | None:
    """The matrix M, by station and segment, in h (T_wall - T_bulk) = q + M @ (the flux of every segment).

    h is the film of a uniform flux, so each row sums to zero. In laminar flow M superposes Graetz's response to
    the step in flux between each segment and the next. It fades through transition, and turbulent flow has none.
    """
    laminar_share = 1 - pipe.turbulent_share(reynolds)
    if not laminar_share.any():
        return None
    ends = channel.ends
    own = channel.segment_at(distance)
    steps = np.maximum(ends, _last_mixing(channel, distance)[:, None])
    diameters = (distance[:, None] - steps) / channel.diameter
    responses = pipe.laminar_resistance(reynolds[:, None], prandtl[:, None], diameters, channel.laminar)
    responses *= np.arange(len(ends)) <= own[:, None]
    memory = -np.diff(responses) / responses[:, :1]
    memory[np.arange(len(own)), own] -= 1
    return np.asarray(laminar_share[:, None] * memory)


def apparent_film(flux: Floats, excess: Floats, film: Floats) -> Floats:
    """The `flux` (W/m^2) over wall minus bulk (K), in W/m^2/K.

    After a change in the flux, a laminar wall may be hotter than the bulk while it takes no heat, or the reverse.
    That ratio then means nothing, and the `film` of a uniform flux stands in.
    """
    meaningful = (flux * excess > 0) & (np.abs(excess) > _LEAST_EXCESS)
    ratio = np.divide(flux, excess, out=film.copy(), where=meaningful)
    return np.minimum(ratio, _MOST_OVER_UNIFORM * film)


def check_convection(channel: Channel, reynolds: Floats, prandtl: Floats) -> None:
    """Warn where the flow is in transition, or outside the range of the pipe law."""
    if np.any((reynolds > pipe.LAMINAR_UP_TO) & (reynolds < pipe.TURBULENT_FROM)):
        pipe.check_transition("")
    pipe.check_ranges(reynolds, prandtl, channel.roughness / channel.diameter)


def _last_mixing(channel: Channel, distance: Floats) -> Floats:
    """For each station, the position in m of the inlet, or of the last point upstream where the flow was mixed."""
    entries = np.array([0.0, *sorted(channel.mixed_at)])
    return np.asarray(entries[np.maximum(np.searchsorted(entries, distance - 1e-12) - 1, 0)])
