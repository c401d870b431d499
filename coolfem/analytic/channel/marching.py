"""March a coolant along a channel whose heat input is known."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.analytic.arrays import between, finite
from coolfem.analytic.channel.convection import apparent_film
from coolfem.analytic.channel.hydraulics import Bulk, bulk_state, follow
from coolfem.analytic.channel.regimes import Correlation, choose
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.analytic.channel.stations import Load, Stations
from coolfem.analytic.channel.wall import Wall, walls
from coolfem.analytic.dry_out_warnings import ABOVE_CRITICAL, ABOVE_THE_BOUND, PEAK_ABOVE_CRITICAL
from coolfem.analytic.helium.fits import Fit
from coolfem.analytic.helium.report import DETERIORATION_ONSET
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class March:
    """The coolant and its wall, in SI. Each array has one entry for each station.

    `quality` is thermodynamic, and 0 for a fluid without a saturation line. `film_coefficient` is on wall
    minus bulk. A laminar wall remembers the heat upstream, so that ratio may be zero or negative: a uniform
    flux's coefficient then stands in. `regime` is "single-phase", "nucleate", "film", "condensing" or
    "supercritical".

    `critical_heat_flux` is the flux that a station would have when it dries out, were the whole load
    scaled up at the present pressures, and `conservative_heat_flux` is a lower bound on it. `margin` is that
    bound over the flux. All three are infinite where nothing can dry out. An unheated or cooled station has
    an infinite margin, and the fluxes of a uniform load.

    `deterioration` is Phi of NBSIR 74-363 at its highest, for supercritical helium that enters below its
    pseudocritical temperature, and otherwise None.
    """

    position: Floats
    heat_flux: Floats
    enthalpy: Floats
    pressure: Floats
    bulk_temperature: Floats
    quality: Floats
    reynolds: Floats
    regime: NDArray[np.str_]
    film_coefficient: Floats
    wall_temperature: Floats
    critical_heat_flux: Floats
    conservative_heat_flux: Floats
    margin: Floats
    outlet: Stream
    outlet_temperature: float
    friction_drop: float
    acceleration_drop: float
    gravity_drop: float
    deterioration: float | None
    boiling_model: str

    @property
    def pressure_drop(self) -> float:
        """From inlet to outlet, in Pa."""
        return self.friction_drop + self.acceleration_drop + self.gravity_drop


@dataclass(frozen=True, eq=False)
class Marched(March):
    """A March with the details of its `wall` and its bulk `states`, which a solid needs to be coupled to it."""

    wall: Wall = dataclasses.field(repr=False)
    states: list[Bulk] = dataclasses.field(repr=False)

    @property
    def enters_subcooled(self) -> bool:
        """Whether the coolant at the first station is a liquid below a known boiling point."""
        return bool(self.bulk_temperature[0] < self.wall.boiling_point[0])

    @property
    def never_saturates(self) -> bool:
        """Whether the bulk is all liquid, or all vapour, at every station, so that its quality says nothing."""
        return bool(np.all(self.quality < 0) or np.all(self.quality > 1))


def march(
    channel: Channel,
    inlet: Stream,
    heat: ArrayLike,
    stations: ArrayLike | None = None,
    correlation: Correlation | Fit = "auto",
) -> Marched:
    """Follow `inlet` along `channel`, whose segments each give it `heat` watts, of either sign.

    The enthalpy rises by exactly the heat over the mass flow: kinetic and potential energy are left out.
    `stations` are the positions to report, by default the middle of each segment; one between two segments
    takes the flux of the first. `correlation` picks helium's dry-out criterion: "fit", "arp-1974", or
    "auto" for the fit in a channel like those it was fitted to.

    >>> from coolfem.materials.fluids import fluid
    >>> glycol = Stream.at_temperature(fluid("cdf-glycol"), 4.46e-3, 2e5, 258.15)
    >>> result = march(Channel([0.14] * 10, 2.7e-3, area=9.423e-6), glycol, 1.92)
    >>> round(result.outlet_temperature - 258.15, 2)
    1.28
    """
    ends = channel.ends
    watts = channel.each("heat", heat)
    if stations is None:
        position = (ends[:-1] + ends[1:]) / 2
    else:
        position = np.atleast_1d(finite(stations=stations)[0])
        if position.ndim > 1 or not position.size:
            raise InputError("stations must be one position, or a flat list of them.")
        between(0, ends[-1] * (1 + 1e-9), stations=position)
    fluxes = watts / (np.diff(ends) * channel.perimeter)
    return march_heats(channel, inlet, watts, fluxes, position, correlation)


def march_heats(
    channel: Channel,
    inlet: Stream,
    watts: Floats,
    fluxes: Floats,
    position: Floats,
    correlation: Correlation | Fit = "auto",
    peaks: Floats | None = None,
    back_pressure: float | None = None,
) -> Marched:
    """The steady march under the heat of each segment, in W. The other arguments are those of `march_enthalpies`."""
    gains = np.concatenate([[0.0], np.cumsum(watts)]) / inlet.mass_flow
    gained = np.interp(position, channel.ends, gains)
    marched = march_enthalpies(
        channel, inlet, fluxes, gains, position, gained, correlation, peaks, back_pressure=back_pressure
    )
    check_dry_out(marched)
    return marched


def march_enthalpies(
    channel: Channel,
    inlet: Stream,
    fluxes: Floats,
    gains: Floats,
    position: Floats,
    gained: Floats,
    correlation: Correlation | Fit = "auto",
    peaks: Floats | None = None,
    may_stagnate: bool = False,
    back_pressure: float | None = None,
) -> Marched:
    """The pressures and the walls of a coolant whose enthalpies are known, as they are in a transient.

    `fluxes` has the mean heat flux of each segment, and `peaks` the highest round the bore, on which the margin
    to dry-out is then taken. Both are in W/m^2. The enthalpy above the inlet's, in J/kg, is `gains` at the ends of
    the segments and `gained` at each `position`, in m. For `may_stagnate`, see `walls`, and for
    `back_pressure`, `follow`.
    """
    ends = channel.ends
    model = choose(channel, inlet, correlation)
    nodes, drops = follow(channel, inlet, inlet.enthalpy + gains, back_pressure)

    pressure = np.interp(position, ends, [node.pressure for node in nodes])
    tolerance = 1e-12 * ends[-1]
    after = np.minimum(np.searchsorted(ends, position - tolerance), len(fluxes))
    states = [
        nodes[i] if abs(ends[i] - z) <= tolerance else bulk_state(inlet.fluid, inlet.enthalpy + h, p)
        for i, z, h, p in zip(after, position, gained.tolist(), pressure.tolist(), strict=True)
    ]

    def load_of(by_segment: Floats) -> Load:
        # Scaling the load scales the enthalpy gained so far. Where there is no load to scale, a uniform one does.
        flux = by_segment[channel.segment_at(position)]
        uniform = channel.perimeter * position / inlet.mass_flow
        gain = np.divide(np.maximum(gained, 0), flux, out=uniform, where=flux > 0)
        return Load(flux, gain, inlet.enthalpy + np.where(flux > 0, np.minimum(gained, 0), 0))

    load = load_of(fluxes)
    peak = load if peaks is None else load_of(np.maximum(peaks, fluxes))
    stations = Stations(channel, inlet, states, position, load, peak)
    wall = walls(stations, model, fluxes=fluxes, may_stagnate=may_stagnate)

    _check_speed(inlet.mass_flow / channel.flow_area, nodes)
    return Marched(
        position=position,
        heat_flux=load.flux,
        enthalpy=inlet.enthalpy + gained,
        pressure=pressure,
        bulk_temperature=stations.bulk_temperature,
        quality=stations.quality,
        reynolds=wall.reynolds,
        regime=wall.regime,
        film_coefficient=apparent_film(load.flux, wall.excess, wall.film),
        wall_temperature=wall.temperature,
        critical_heat_flux=wall.dry_out.critical,
        conservative_heat_flux=wall.dry_out.bound,
        margin=np.divide(
            wall.dry_out.bound, peak.flux, out=np.full_like(position, np.inf), where=peak.flux > 0
        ),
        outlet=dataclasses.replace(inlet, pressure=inlet.pressure - drops.sum(), enthalpy=nodes[-1].enthalpy),
        outlet_temperature=nodes[-1].temperature,
        friction_drop=float(drops[0]),
        acceleration_drop=float(drops[1]),
        gravity_drop=float(drops[2]),
        deterioration=_deterioration(inlet, float(gains.max())),
        boiling_model=model.name,
        wall=wall,
        states=states,
    )


def check_dry_out(marched: Marched) -> None:
    """Warn where the heat flux passes the critical heat flux, or its conservative bound."""
    if np.any(marched.heat_flux > marched.critical_heat_flux):
        warn(ABOVE_CRITICAL)
    elif marched.wall.dry_out.peak_dries:
        warn(PEAK_ABOVE_CRITICAL)
    elif np.any(marched.margin < 1):
        warn(ABOVE_THE_BOUND)


def _check_speed(mass_flux: float, nodes: list[Bulk]) -> None:
    def mach(state: Bulk) -> float:
        speed = (both.vapour if (both := state.two_phase) else state.properties).sound_speed
        return mass_flux * state.volume / speed if speed else 0.0

    if (fastest := max(map(mach, nodes))) > 0.3:
        warn(
            f"The flow reaches Mach {fastest:.2f}. Above 0.3 its kinetic energy, which is left out, matters."
        )


def _deterioration(inlet: Stream, gained: float) -> float | None:
    fluid = inlet.fluid
    peak = fluid.pseudocritical_temperature(inlet.pressure) if fluid.name == "helium" else None
    # Just below the critical pressure the peak is the boiling point, which has no one enthalpy.
    gap = fluid.enthalpy(peak * (1 - 2e-5), inlet.pressure) - inlet.enthalpy if peak else 0.0
    if gap <= 0:
        return None
    phi = gained / gap
    if phi > DETERIORATION_ONSET:
        seen = (
            "NBSIR 74-363 measured film coefficients down to 12 % of these: the wall may be far hotter."
            if inlet.pressure < 4 * ATMOSPHERE
            else "NBSIR 74-363 saw that at 2.5 atm, and not in its fewer runs from 4 atm up."
        )
        warn(
            f"Heat transfer to supercritical helium can deteriorate: Phi reaches {phi:.2f}, above "
            f"{DETERIORATION_ONSET}. {seen}"
        )
    return phi
