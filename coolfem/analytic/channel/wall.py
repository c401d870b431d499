"""The wall at stations whose bulk state and heat flux are known."""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import scatter
from coolfem.analytic._arrays import Array, Values
from coolfem.analytic.boiling import kutateladze_flux
from coolfem.analytic.channel.convection import check_convection, flux_memory, uniform_flux_nusselt
from coolfem.analytic.channel.film_law import FilmLaw
from coolfem.analytic.channel.hydraulics import Bulk
from coolfem.analytic.channel.regimes import Boiling, Site
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.analytic.channel.supercritical import supercritical_film
from coolfem.analytic.channel.wall_checks import (
    check_bulk_properties,
    check_one_phase,
    check_wall_temperature,
)
from coolfem.constants import GRAVITY
from coolfem.errors import warn
from coolfem.materials.fluids import Fluid
from coolfem.roots import bisect
from coolfem.runtime.warning_log import suppress_warnings

_LOWEST_LOG_FLUX = -30.0  # the critical flux is sought between these, in ln(W/m^2)
_HIGHEST_LOG_FLUX = 25.0
# In K of subcooling, over which a laminar film's memory fades as bubbles come to stir it.
_NEARLY_SATURATED = 1.0


@dataclass(frozen=True)
class Load:
    """The heat flux at each station, in W/m^2.

    At a flux q in the pattern of the present load, a station's enthalpy would be `start + gain * q`, in J/kg.
    """

    flux: Array
    gain: Array
    start: Array


@dataclass(frozen=True)
class Wall:
    """One entry for each station. The fluxes are infinite where nothing can dry out.

    Wall minus bulk is `excess` = flux / `film` + `memory` @ (the flux of every segment).
    """

    reynolds: Array
    film: Array  # W/m^2/K, at the station's mean flux
    law: FilmLaw  # at any other flux
    memory: Array | None  # K m^2/W, by station and segment; None in turbulent flow
    excess: Array  # K
    temperature: Array  # K
    boiling_point: Array  # K; NaN where there is none
    regime: NDArray[np.str_]
    critical: Array  # the critical heat flux, W/m^2, on the mean round the bore
    bound: Array  # its conservative lower bound, W/m^2, on the peak round the bore
    peak_dries: bool  # whether that peak passes the critical heat flux itself, while no mean does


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
    distance: Array,
    load: Load,
    *,
    peak: Load | None = None,
    fluxes: Array | None = None,
    dry: bool = False,
    may_stagnate: bool = False,
) -> Wall:
    """The wall at each station, given its bulk state, its `distance` from the inlet in m, and its `load`.

    That load is the mean round the bore, and `peak` is the highest, if it differs. `fluxes`, in W/m^2, are those of
    all segments; without them the load is taken to be uniform upstream. With `dry` the wall is dry at any flux. The
    critical flux of a flow that `may_stagnate` falls to nothing, so its wall must also be above the boiling point to
    dry out.
    """
    flux = load.flux
    peak = peak or load
    mass_flux = stream.mass_flow / channel.flow_area
    bulk = np.array([state.temperature for state in states])
    quality = np.array([state.quality for state in states])
    viscosity = np.array([state.properties.viscosity for state in states])
    conductivity = np.array([state.properties.conductivity for state in states])
    prandtl = np.array([state.properties.prandtl for state in states])
    boiling_point = np.array([_boiling_point(stream.fluid, state) for state in states])
    reynolds = mass_flux * channel.diameter / viscosity

    # Liu and Winterton's boiling has a liquid film of its own, so the pipe law then has no part in the results.
    boils_throughout = model.wetted_scatter is scatter.LIU_WINTERTON and all(
        state.two_phase for state in states
    )
    with scatter.noting() if boils_throughout else nullcontext():
        film = uniform_flux_nusselt(channel, reynolds, prandtl, distance) * conductivity / channel.diameter
    regime = np.full(len(states), "single-phase", dtype="U13")
    critical = np.full(len(states), np.inf)
    bound = np.full(len(states), np.inf)

    def states_at(stations: NDArray[np.intp]) -> list[Bulk]:
        return [states[i] for i in stations.tolist()]

    def site_at(stations: NDArray[np.intp]) -> Site:
        saturation: Any = stack([state.saturation for state in states_at(stations)])
        return Site(
            channel,
            mass_flux,
            saturation,
            distance[stations],
            quality[stations],
            start=saturation.quality(load.start[stations]),
            gain=load.gain[stations] / saturation.latent_heat,
            heat_flux=flux[stations],
        )

    regime[[stream.fluid.is_supercritical(state.pressure) for state in states]] = "supercritical"
    pipe_film = film
    film = supercritical_film(stream.fluid, states, reynolds, flux, pipe_film, channel.diameter)

    wettable = np.flatnonzero(list(map(_has_liquid, states, load.start)))
    memory = None if fluxes is None else flux_memory(channel, reynolds, prandtl, distance)
    offset = np.zeros(len(states))
    if memory is not None and fluxes is not None:
        memory /= film[:, None]
        unboiled_excess = flux / film + memory @ fluxes
        memory[wettable] *= _unstirred((boiling_point - bulk)[wettable], unboiled_excess[wettable])[:, None]
        offset = memory @ fluxes
    reference = bulk + offset

    law = FilmLaw.constant(film)
    peak_dries = False
    if wettable.size:
        site = site_at(wettable)
        shift = model.critical_scatter(site).factor()
        critical[wettable] = shift * _critical_flux(site, model.dries)
        at_peak = _at_peak(site, wettable, load, peak)
        bound[wettable] = shift * model.safety_factor * _critical_flux(at_peak, model.may_dry)
        if np.any(peak.flux > bound) and peak is not load and np.all(flux <= critical):
            peak_dries = bool(np.any(peak.flux[wettable] > shift * _critical_flux(at_peak, model.dries)))

        # The criterion's range is checked where the margin is least, or at the last station if none is heated.
        limit = critical if peak is load else bound / model.safety_factor
        heating = np.maximum(peak.flux[wettable], 0)
        position = int(np.argmax(heating / limit[wettable])) if heating.any() else -1
        worst = wettable[[position]]
        worst_site = _at_peak(site_at(worst), worst, load, peak)
        critical_quality = np.minimum(worst_site.start + worst_site.gain * limit[worst], 1)
        model.check_range(worst_site, limit[worst], critical_quality)

        with suppress_warnings():
            _add_boiling(law, wettable, model, site, critical[wettable])
        is_dry = (flux > critical) | dry
        changes_phase = (reference + flux / film > boiling_point) | (quality >= 0)
        if not may_stagnate:
            changes_phase |= is_dry
        boils_somewhere = law.can_boil & (changes_phase | (reference + peak.flux / film > boiling_point))
        if boils_somewhere.any():
            model.wetted(site_at(np.flatnonzero(boils_somewhere)))  # for its warnings
            model.wetted_scatter.factor()  # to note its use

        boiling = np.flatnonzero(law.can_boil & changes_phase)
        if boiling.size:
            rise, _ = law.at_flux(reference, flux)
            film = np.divide(flux, rise, out=law.film.copy(), where=rise > 0)
            regime[boiling] = np.where(flux[boiling] < 0, "condensing", "nucleate")
            _check_stratification(channel, mass_flux, states_at(boiling), distance[boiling])
        dried = boiling[is_dry[boiling]]
        if dried.size:
            dry_film = model.dry_scatter.factor() * model.film(site_at(dried), flux[dried])
            film[dried] = np.minimum(film[dried], dry_film)
            regime[dried] = "film"
            law = law.constant_at(regime == "film", film)

    excess = offset + flux / film
    wall = bulk + excess
    # A gas far above its critical temperature has the pipe law's film at any pressure.
    single_phase = (regime == "single-phase") | ((regime == "supercritical") & (film == pipe_film))
    check_convection(channel, reynolds[single_phase], prandtl[single_phase])
    hottest = wall + np.where(law.can_boil, 0.0, (peak.flux - flux) / film)
    check_wall_temperature(stream.fluid, states[0].pressure, wall.min(), hottest.max())
    check_one_phase(stream.fluid, *(each[single_phase] for each in (bulk, wall, hottest, boiling_point)))
    check_bulk_properties(bulk[single_phase], wall[single_phase])
    return Wall(reynolds, film, law, memory, excess, wall, boiling_point, regime, critical, bound, peak_dries)


def _boiling_point(fluid: Fluid, state: Bulk) -> float:
    """In K, or NaN. Some liquids have one, and yet no known vapour."""
    if state.saturation:
        return state.saturation.temperature
    return fluid.saturation_temperature(state.pressure) or np.nan


def _unstirred(subcooling: Array, excess: Array) -> Array:
    """The share of its memory that a laminar film keeps, were its wall this `excess` (K) above the bulk.

    Bubbles stir the layer by the wall, and keep it from growing hotter than the boiling point.
    """
    subcooling = np.maximum(subcooling, 0.0)
    below_boiling = np.divide(subcooling, excess, out=np.ones_like(excess), where=excess > subcooling)
    return np.asarray(below_boiling * np.minimum(subcooling / _NEARLY_SATURATED, 1.0))


def _at_peak(site: Site, stations: NDArray[np.intp], load: Load, peak: Load) -> Site:
    """The `site` of these stations, with the peak flux round the bore in place of the mean."""
    mean, highest = load.flux[stations], peak.flux[stations]
    peaking = np.divide(highest, np.maximum(mean, 1e-3 * highest), out=np.ones_like(mean), where=highest > 0)
    start = site.saturation.quality(peak.start[stations])  # type: ignore[arg-type]
    gain = peak.gain[stations] / site.saturation.latent_heat
    return dataclasses.replace(site, start=np.asarray(start), gain=gain, peaking=peaking, heat_flux=highest)


def _add_boiling(
    law: FilmLaw, stations: NDArray[np.intp], model: Boiling, site: Site, critical: Array
) -> None:
    """Fill in the boiling terms of a `law` of one phase, at those of the `site`'s stations that have liquid."""
    enhancement, nucleate, exponent = model.wetted(site)
    single_phase = law.film[stations]
    shift = model.wetted_scatter.factor(is_used=False)
    convection = shift * enhancement * model.liquid_film(site, single_phase)
    has_liquid = site.quality < 1
    law.film[stations] = np.where(has_liquid & (site.quality >= 0), convection, single_phase)
    law.convection[stations] = convection
    law.nucleate[stations] = shift * nucleate
    law.exponent[stations] = exponent
    law.boiling_point[stations] = np.where(has_liquid, site.saturation.temperature, np.inf)
    law.ceiling[stations] = np.maximum(1.5 * critical, 0.5 * kutateladze_flux(site.saturation))


def _has_liquid(state: Bulk, unheated_enthalpy: float) -> bool:
    """Whether a station would have liquid that can boil, were there no heat load."""
    return state.saturation is not None and state.saturation.quality(unheated_enthalpy) < 1


def _critical_flux(site: Site, dries: Callable[[Site, Array, Array], Values]) -> Array:
    """The least flux that dries each station, in W/m^2, as the quality there rises with the flux."""

    def stays_wet(log_flux: Array) -> Values:
        flux = np.exp(log_flux)
        quality = site.start + site.gain * flux
        return ~(dries(site, flux, np.minimum(quality, 1)) | (quality >= 1))

    lowest = np.full_like(site.quality, _LOWEST_LOG_FLUX)
    # A criterion costs much the same for many trial fluxes as for one.
    with suppress_warnings():
        log_flux = bisect(stays_wet, lowest, _HIGHEST_LOG_FLUX, sections=32, bits=40)
    return np.asarray(np.exp(log_flux))


def _check_stratification(
    channel: Channel, mass_flux: float, states: Sequence[Bulk], distance: Array
) -> None:
    level = np.abs(channel.each("slope", channel.slope)[channel.segment_at(distance)]) < np.pi / 4
    velocity = mass_flux / np.array([state.properties.density for state in states])
    froude = velocity**2 / (GRAVITY * channel.diameter)
    if np.any(level & (froude < 0.05)):
        warn(
            "The boiling flow is so slow (Froude number under 0.05) that it may stratify in a level channel, "
            "and the top of the wall dry out early. That is not modelled."
        )
