"""The places along a channel at which the wall is worked out, with the bulk state and the heat flux at each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic.arrays import stack
from coolfem.analytic.channel.hydraulics import Bulk
from coolfem.analytic.channel.regimes import Site
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.arrays import Floats
from coolfem.materials.fluids import Fluid

type Rows = NDArray[np.intp]
"""The numbers of some stations."""


@dataclass(frozen=True)
class Load:
    """The heat flux at each station, in W/m^2.

    At a flux q in the pattern of the present load, a station's enthalpy would be `start + gain * q`, in J/kg.
    """

    flux: Floats
    gain: Floats
    start: Floats


class Stations:
    """Each array has one entry for each station, in SI. `distance` is from the inlet.

    `load` is the mean round the bore. `peak` is the highest, and is that same object if the flux is even.
    """

    def __init__(
        self,
        channel: Channel,
        stream: Stream,
        states: Sequence[Bulk],
        distance: Floats,
        load: Load,
        peak: Load | None = None,
    ) -> None:
        self.channel = channel
        self.fluid = stream.fluid
        self.mass_flux = stream.mass_flow / channel.flow_area
        self.states = states
        self.distance = distance
        self.load = load
        self.peak = peak or load
        self.bulk_temperature = np.array([state.temperature for state in states])
        self.quality = np.array([state.quality for state in states])
        self.prandtl = np.array([state.properties.prandtl for state in states])
        viscosity = np.array([state.properties.viscosity for state in states])
        self.reynolds = self.mass_flux * channel.diameter / viscosity
        self.boiling_point = np.array([_boiling_point(stream.fluid, state) for state in states])
        self.wettable = np.flatnonzero(list(map(_has_liquid, states, load.start)))

    def site(self, rows: Rows) -> Site:
        """Some of the `wettable` stations, as the correlations of boiling take them."""
        saturation: Any = stack([self.states[row].saturation for row in rows.tolist()])
        return Site(
            self.channel,
            self.mass_flux,
            saturation,
            self.distance[rows],
            self.quality[rows],
            start=saturation.quality(self.load.start[rows]),
            gain=self.load.gain[rows] / saturation.latent_heat,
            heat_flux=self.load.flux[rows],
        )

    def at_peak(self, site: Site, rows: Rows) -> Site:
        """The `site` of these stations, with the peak flux round the bore in place of the mean."""
        mean, highest = self.load.flux[rows], self.peak.flux[rows]
        peaking = np.divide(
            highest, np.maximum(mean, 1e-3 * highest), out=np.ones_like(mean), where=highest > 0
        )
        start = (self.peak.start[rows] - site.saturation.liquid_enthalpy) / site.saturation.latent_heat
        gain = self.peak.gain[rows] / site.saturation.latent_heat
        return replace(site, start=start, gain=gain, peaking=peaking, heat_flux=highest)


def _boiling_point(fluid: Fluid, state: Bulk) -> float:
    """In K, or NaN. Some liquids have one, and yet no known vapour."""
    if state.saturation:
        return state.saturation.temperature
    return fluid.saturation_temperature(state.pressure) or np.nan


def _has_liquid(state: Bulk, unheated_enthalpy: float) -> bool:
    """Whether a station would have liquid that can boil, were there no heat load."""
    return state.saturation is not None and state.saturation.quality(unheated_enthalpy) < 1
