"""The wall at places whose bulk state and heat flux are known."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic._arrays import GRAVITY, Array, Values, bisect
from coolfem.analytic.channel.convection import doubt_convection, nusselt, supercritical_film
from coolfem.analytic.channel.hydraulics import Bulk
from coolfem.analytic.channel.regimes import Boiling, Site
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import Fluid
from coolfem.materials.fluids.base import in_words
from coolfem.runtime.warning_log import suppress_warnings

_LOG_FLUXES = (-30.0, 25.0)  # the critical flux is sought between these


@dataclass(frozen=True)
class Wall:
    """One entry for each place. The fluxes are infinite where nothing can dry out."""

    reynolds: Array
    film: Array
    temperature: Array
    regime: NDArray[np.str_]
    critical: Array
    bound: Array


def stack[T](items: Sequence[T]) -> T:
    """Dataclasses of numbers as one of arrays, which the correlations take just as well."""
    first: Any = items[0]
    if not dataclasses.is_dataclass(first):
        return first if first is None else np.array(items)  # type: ignore[return-value]
    columns = zip(*(vars(item).values() for item in items), strict=True)
    return type(items[0])(*map(stack, columns))


def walls(
    channel: Channel,
    stream: Stream,
    model: Boiling,
    states: Sequence[Bulk],
    flux: Array,
    distance: Array,
    gain: Array,
    start: Array,
    dry: bool = False,
) -> Wall:
    """At a flux q in the pattern of the present load, a place's enthalpy would be `start + gain * q`.

    With `dry` the wall is dry at any flux.
    """
    g, diameter = stream.mass_flow / channel.flow_area, channel.diameter
    bulk, quality, viscosity, conductivity, prandtl = np.array(
        [
            (
                s.temperature,
                s.quality,
                s.properties.viscosity,
                s.properties.conductivity,
                s.properties.prandtl,
            )
            for s in states
        ]
    ).T
    reynolds = g * diameter / viscosity
    entries = np.array([0.0, *sorted(channel.mixed_at)])
    entry = distance - entries[np.maximum(np.searchsorted(entries, distance - 1e-12) - 1, 0)]
    numbers = [nusselt(channel, *local) for local in zip(reynolds, prandtl, entry, strict=True)]
    film = np.array(numbers) * conductivity / diameter
    regime = np.full(len(states), "single-phase", dtype="U13")
    critical, bound = np.full((2, len(states)), np.inf)

    def among(at: NDArray[np.intp]) -> list[Bulk]:
        return [states[i] for i in at.tolist()]

    def sites(at: NDArray[np.intp]) -> Site:
        saturation: Any = stack([state.saturation for state in among(at)])
        first = saturation.quality(start[at])
        return Site(
            channel, g, saturation, distance[at], quality[at], first, gain[at] / saturation.latent_heat
        )

    if (at := np.flatnonzero([stream.fluid.is_supercritical(s.pressure) for s in states])).size:
        regime[at] = "supercritical"
        film[at] = supercritical_film(stream.fluid, among(at), reynolds[at], flux[at], film[at], diameter)

    wettable = [
        s.saturation is not None and s.saturation.quality(h) < 1 for s, h in zip(states, start, strict=True)
    ]
    if (at := np.flatnonzero(wettable)).size:
        site = sites(at)
        critical[at] = _crisis(site, model.dries)
        bound[at] = model.safety * _crisis(site, model.may_dry)
        heated = np.maximum(flux[at], 0)
        worst = at[[int(np.argmax(heated / critical[at])) if heated.any() else -1]]
        tight = sites(worst)
        model.doubt(tight, critical[worst], np.minimum(tight.start + tight.gain * critical[worst], 1))

        dried = (flux > critical) | dry
        boils = site.saturation.temperature
        hot = (bulk[at] + flux[at] / film[at] > boils) | (quality[at] >= 0) | dried[at]
        if (at := at[hot & (quality[at] < 1)]).size:
            film[at] = _wetted(model, sites(at), bulk[at], flux[at], film[at])
            regime[at] = np.where(flux[at] < 0, "condensing", "nucleate")
            _doubt_stratified(channel, g, among(at), distance[at])
        if (at := at[dried[at]]).size:
            film[at] = np.minimum(film[at], model.film(sites(at), flux[at]))
            regime[at] = "film"

    wall = bulk + flux / film
    plain = regime == "single-phase"
    doubt_convection(reynolds[plain], prandtl[plain])
    _doubt_wall(stream.fluid, states, wall, plain)
    return Wall(reynolds, film, wall, regime, critical, bound)


def _crisis(site: Site, dries: Callable[[Site, Array, Array], Values]) -> Array:
    """The least flux that dries each place, as the quality there rises with the flux."""
    low, step = np.full_like(site.quality, _LOG_FLUXES[0]), _LOG_FLUXES[1] - _LOG_FLUXES[0]
    # A call costs much the same for many trial fluxes as for one, so each round cuts the span in 32.
    with suppress_warnings():
        for _ in range(8):
            step /= 32
            flux = np.exp(low + step * np.arange(1, 32)[:, None])
            quality = site.start + site.gain * flux
            wet = ~(dries(site, flux, np.minimum(quality, 1)) | (quality >= 1))
            low = low + step * np.logical_and.accumulate(wet).sum(axis=0)
    return np.asarray(np.exp(low))


def _wetted(model: Boiling, site: Site, bulk: Array, flux: Array, liquid: Array) -> Array:
    """The film coefficient, on wall minus bulk, of convection and nucleate boiling together."""
    enhancement, strength, power = model.wetted(site)
    convection, subcooling = enhancement * liquid, site.saturation.temperature - bulk
    most = np.maximum(flux, 0) / convection

    def passed(share: Array) -> Array:
        nucleate = strength * np.maximum(share * most - subcooling, 0) ** power
        return np.asarray(np.hypot(convection * share * most, nucleate))

    return np.asarray(convection / np.where(flux > 0, np.maximum(bisect(passed, flux), 1e-15), 1.0))


def _doubt_stratified(channel: Channel, g: float, states: Sequence[Bulk], distance: Array) -> None:
    segment = np.clip(np.searchsorted(channel.ends, distance) - 1, 0, len(channel.ends) - 2)
    level = np.abs(channel.each("slope", channel.slope)[segment]) < np.pi / 4
    froude = (g / np.array([state.properties.density for state in states])) ** 2 / (
        GRAVITY * channel.diameter
    )
    if np.any(level & (froude < 0.05)):
        warn(
            "The boiling flow is so slow (Froude number under 0.05) that it may stratify in a level channel, "
            "and the top of the wall dry out early. That is not modelled."
        )


def _doubt_wall(fluid: Fluid, states: Sequence[Bulk], wall: Array, single: NDArray[np.bool_]) -> None:
    if wall.min() <= 0:
        raise InputError("The wall would have to be below absolute zero to draw so much heat. Draw less.")
    low, high = fluid.temperature_range(states[0].pressure)
    if wall.min() < low:
        warn(f"The wall falls below {in_words(low)}, where {fluid.name} may freeze on it.")
    if wall.max() > high:
        warn(f"The wall rises above {in_words(high)}, where {fluid.name} may boil or decompose.")
    changes, hot_gas = False, False
    for i in np.flatnonzero(single).tolist():
        state = states[i]
        boils = (
            state.saturation.temperature if state.saturation else fluid.saturation_temperature(state.pressure)
        )
        changes |= boils is not None and (state.temperature - boils) * (wall[i] - boils) < 0
        hot_gas |= wall[i] > 1.5 * state.temperature
    if changes:
        warn(f"At the wall's temperature {fluid.name} may change phase, which is not modelled here.")
    if hot_gas:
        warn(
            "The wall is over 1.5 times as hot as the bulk, in kelvin. The single-phase film coefficient "
            "takes the bulk's properties throughout, and is too high for such a gas."
        )
