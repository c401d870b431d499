"""The wall at stations whose bulk state and heat flux are known."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import scatter
from coolfem.analytic.boiling import kutateladze_flux
from coolfem.analytic.channel.convection import check_convection, flux_memory, uniform_flux_nusselt
from coolfem.analytic.channel.dry_out import DryOut, dry_out
from coolfem.analytic.channel.film_law import FilmLaw
from coolfem.analytic.channel.regimes import Boiling, Site
from coolfem.analytic.channel.stations import Rows, Stations
from coolfem.analytic.channel.supercritical import supercritical_film
from coolfem.analytic.channel.wall_checks import (
    check_bulk_properties,
    check_one_phase,
    check_wall_temperature,
)
from coolfem.arrays import Floats
from coolfem.constants import GRAVITY
from coolfem.errors import warn
from coolfem.runtime.warning_log import suppress_warnings

# In K of subcooling, over which a laminar film's memory fades as bubbles come to stir it.
_NEARLY_SATURATED = 1.0


@dataclass(frozen=True)
class Wall:
    """One entry for each station.

    Wall minus bulk is `excess` = flux / `film` + `memory` @ (the flux of every segment).
    """

    reynolds: Floats
    film: Floats  # W/m^2/K, at the station's mean flux
    law: FilmLaw  # at any other flux
    memory: Floats | None  # K m^2/W, by station and segment; None in turbulent flow
    excess: Floats  # K
    temperature: Floats  # K
    boiling_point: Floats  # K; NaN where there is none
    regime: NDArray[np.str_]
    dry_out: DryOut


def walls(
    stations: Stations,
    model: Boiling,
    *,
    fluxes: Floats | None = None,
    dry: bool = False,
    may_stagnate: bool = False,
) -> Wall:
    """The wall at each station.

    `fluxes`, in W/m^2, are those of all segments; without them the load is taken to be uniform upstream. With `dry`
    the wall is dry at any flux. The critical flux of a flow that `may_stagnate` falls to nothing, so its wall must
    also be above the boiling point to dry out.
    """
    fluid, states, flux = stations.fluid, stations.states, stations.load.flux
    pipe_film = _pipe_film(stations, model)
    film = supercritical_film(fluid, states, stations.reynolds, flux, pipe_film, stations.channel.diameter)
    regime = np.full(len(states), "single-phase", dtype="U13")
    regime[[fluid.is_supercritical(state.pressure) for state in states]] = "supercritical"
    memory, remembered = _laminar_memory(stations, film, fluxes)
    law = FilmLaw.constant(film)
    limits = DryOut.never(len(states))
    if stations.wettable.size:
        site = stations.site(stations.wettable)
        limits = dry_out(model, stations, site)
        with suppress_warnings():
            _add_boiling(law, stations.wettable, model, site, limits.critical[stations.wettable])
        reference = stations.bulk_temperature + remembered
        changes_phase = (reference + flux / film > stations.boiling_point) | (stations.quality >= 0)
        is_dry = (flux > limits.critical) | dry
        if not may_stagnate:
            changes_phase |= is_dry
        boils_at_peak = reference + stations.peak.flux / film > stations.boiling_point
        _check_wetted(stations, model, np.flatnonzero(law.can_boil & (changes_phase | boils_at_peak)))
        boiling = np.flatnonzero(law.can_boil & changes_phase)
        if boiling.size:
            rise, _ = law.at_flux(reference, flux)
            film = np.divide(flux, rise, out=law.film.copy(), where=rise > 0)
            regime[boiling] = np.where(flux[boiling] < 0, "condensing", "nucleate")
            _check_stratification(stations, boiling)
        dried = boiling[is_dry[boiling]]
        if dried.size:
            dry_film = model.dry_scatter.factor() * model.film(stations.site(dried), flux[dried])
            film[dried] = np.minimum(film[dried], dry_film)
            regime[dried] = "film"
            law = law.constant_at(regime == "film", film)

    excess = remembered + flux / film
    temperature = stations.bulk_temperature + excess
    wall = Wall(
        stations.reynolds, film, law, memory, excess, temperature, stations.boiling_point, regime, limits
    )
    # A gas far above its critical temperature has the pipe law's film at any pressure.
    _check(stations, wall, (regime == "single-phase") | ((regime == "supercritical") & (film == pipe_film)))
    return wall


def _pipe_film(stations: Stations, model: Boiling) -> Floats:
    """The film coefficient of one phase under a uniform flux, in W/m^2/K."""
    channel, states = stations.channel, stations.states
    conductivity = np.array([state.properties.conductivity for state in states])
    # Liu and Winterton's boiling has a liquid film of its own, so the pipe law then has no part in the results.
    is_unused = model.wetted_scatter is scatter.LIU_WINTERTON and all(state.two_phase for state in states)
    with scatter.noting() if is_unused else nullcontext():
        nusselt = uniform_flux_nusselt(channel, stations.reynolds, stations.prandtl, stations.distance)
    return nusselt * conductivity / channel.diameter


def _laminar_memory(stations: Stations, film: Floats, fluxes: Floats | None) -> tuple[Floats | None, Floats]:
    """`Wall.memory`; and what it adds to each wall's temperature, in K, under the `fluxes` of all segments."""
    memory = None
    if fluxes is not None:
        memory = flux_memory(stations.channel, stations.reynolds, stations.prandtl, stations.distance)
    if memory is None or fluxes is None:
        return None, np.zeros_like(film)
    memory /= film[:, None]
    rows = stations.wettable
    subcooling = stations.boiling_point - stations.bulk_temperature
    unboiled_excess = stations.load.flux / film + memory @ fluxes
    memory[rows] *= _unstirred(subcooling[rows], unboiled_excess[rows])[:, None]
    return memory, memory @ fluxes


def _unstirred(subcooling: Floats, excess: Floats) -> Floats:
    """The share of its memory that a laminar film keeps, were its wall this `excess` (K) above the bulk.

    Bubbles stir the layer by the wall, and keep it from growing hotter than the boiling point.
    """
    subcooling = np.maximum(subcooling, 0.0)
    below_boiling = np.divide(subcooling, excess, out=np.ones_like(excess), where=excess > subcooling)
    return np.asarray(below_boiling * np.minimum(subcooling / _NEARLY_SATURATED, 1.0))


def _add_boiling(law: FilmLaw, rows: Rows, model: Boiling, site: Site, critical: Floats) -> None:
    """Fill in the boiling terms of a `law` of one phase, at those of the `site`'s stations that have liquid."""
    enhancement, nucleate, exponent = model.wetted(site)
    single_phase = law.film[rows]
    shift = model.wetted_scatter.factor(is_used=False)
    convection = shift * enhancement * model.liquid_film(site, single_phase)
    has_liquid = site.quality < 1
    law.film[rows] = np.where(has_liquid & (site.quality >= 0), convection, single_phase)
    law.convection[rows] = convection
    law.nucleate[rows] = shift * nucleate
    law.exponent[rows] = exponent
    law.boiling_point[rows] = np.where(has_liquid, site.saturation.temperature, np.inf)
    law.ceiling[rows] = np.maximum(1.5 * critical, 0.5 * kutateladze_flux(site.saturation))


def _check_wetted(stations: Stations, model: Boiling, boiling: Rows) -> None:
    """Where any part of the bore boils, give the range warnings of that correlation, and note that it is used."""
    if boiling.size:
        model.wetted(stations.site(boiling))
        model.wetted_scatter.factor()


def _check_stratification(stations: Stations, boiling: Rows) -> None:
    channel = stations.channel
    slopes = channel.each("slope", channel.slope)[channel.segment_at(stations.distance[boiling])]
    density = np.array([stations.states[row].properties.density for row in boiling.tolist()])
    froude = (stations.mass_flux / density) ** 2 / (GRAVITY * channel.diameter)
    if np.any((np.abs(slopes) < np.pi / 4) & (froude < 0.05)):
        warn(
            "The boiling flow is so slow (Froude number under 0.05) that it may stratify in a level channel, "
            "and the top of the wall dry out early. That is not modelled."
        )


def _check(stations: Stations, wall: Wall, single_phase: NDArray[np.bool_]) -> None:
    """Warn if the wall leaves the fluid's range, or strains the pipe law where that gives its film."""
    check_convection(stations.channel, stations.reynolds[single_phase], stations.prandtl[single_phase])
    bulk, mean = stations.bulk_temperature, wall.temperature
    hottest = mean + np.where(wall.law.can_boil, 0.0, (stations.peak.flux - stations.load.flux) / wall.film)
    check_wall_temperature(stations.fluid, stations.states[0].pressure, mean.min(), hottest.max())
    check_one_phase(
        stations.fluid, *(each[single_phase] for each in (bulk, mean, hottest, wall.boiling_point))
    )
    check_bulk_properties(bulk[single_phase], mean[single_phase])
