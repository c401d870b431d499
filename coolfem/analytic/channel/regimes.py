"""Which correlations describe a boiling coolant: its wetted wall, its drying out, and its dry wall."""

from dataclasses import dataclass, replace
from typing import Literal, override

import numpy as np

from coolfem.analytic import boiling, scatter
from coolfem.analytic.arrays import Values
from coolfem.analytic.channel.specification import Channel, Stream
from coolfem.analytic.helium import fits
from coolfem.analytic.helium.report import arp_critical_flux
from coolfem.analytic.scatter import Scatter
from coolfem.analytic.water import checks as water_checks
from coolfem.analytic.water import fit as water_fit
from coolfem.arrays import Floats
from coolfem.errors import InputError, suggest, warn
from coolfem.materials.fluids import Saturation
from coolfem.materials.fluids.real import RealFluid
from coolfem.validity import warn_outside

type Correlation = Literal["auto", "fit", "arp-1974"]

_UNCHECKED = (
    "their stated ranges are not checked against a source, nor the bound against measurements of this fluid"
)
_ALL_ROUND = 0.8  # the least mean flux over the peak, round the wetted perimeter, that counts as even heating
_LOW_PRESSURE = 12e5  # Pa, up to which water's burn-outs scatter more
_BY_DATA = "its constants are checked against helium's measurements, and not against a source"


@dataclass(frozen=True)
class Site:
    """Stations on the wall of a fluid that can boil. Every array, and the saturation's, has one entry each.

    Heated with a flux q in the pattern of the present load, a station has the quality `start + gain * q`.
    q is the peak round the bore, and `peaking` times the mean over the heated perimeter. `heat_flux` is the
    present q, in W/m^2.
    """

    channel: Channel
    mass_flux: float
    saturation: Saturation
    distance: Floats
    quality: Floats
    start: Floats
    gain: Floats
    peaking: Floats | float = 1.0
    heat_flux: Floats | float = 0.0


class Boiling:
    """The correlations for any fluid."""

    key: Correlation = "auto"
    name = f"Liu-Winterton boiling and Katto-Ohno critical flux ({_UNCHECKED})"
    safety_factor = 0.6
    """The share of the critical flux that is its conservative bound."""
    wetted_scatter = scatter.LIU_WINTERTON
    dry_scatter = scatter.DRY_WALL

    def critical_scatter(self, site: Site) -> Scatter:
        """The scatter of the critical flux."""
        return scatter.KATTO_OHNO

    def wetted(self, site: Site) -> tuple[Values, Values, float]:
        """F, B and n in q^2 = (h (T_saturation - T_bulk) + F h_liquid dT)^2 + (B dT^n)^2.

        dT is T_wall - T_saturation. h is the single-phase film, so the onset of boiling makes no jump.
        """
        quality = np.minimum(site.quality, 1)
        enhancement, suppression = boiling.liu_winterton_factors(
            site.saturation, quality, site.mass_flux, site.channel.diameter
        )
        return enhancement, suppression * boiling.cooper(site.saturation, 1.0) ** (1 / 0.33), 1 / 0.33

    def liquid_film(self, site: Site, single_phase: Floats) -> Values:
        """h_liquid of `wetted`, in W/m^2/K, given the `single_phase` film of all the flow as liquid.

        It is Dittus and Boelter's even in laminar flow, as Liu and Winterton took it.
        """
        return boiling.liu_winterton_liquid(site.saturation, site.mass_flux, site.channel.diameter)

    def dries(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether the wall is dry at this flux, in W/m^2, and local quality."""
        return _over_katto_ohno(site, flux, cautious=False) > 1

    def may_dry(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """`dries`, less any credit that the conservative bound does not take."""
        # Katto and Ohno heated uniformly, so a hot spot in two-phase flow also has a pool's limit.
        uniform = site.channel.perimeter * site.distance / (site.mass_flux * site.channel.flow_area)
        hot_spot = (site.gain * site.saturation.latent_heat < uniform / 2) & (quality > 0)
        pool = 0.16 * boiling.kutateladze_flux(site.saturation) * (1 - quality)
        return (_over_katto_ohno(site, flux, cautious=True) > 1) | (hot_spot & (flux > pool))

    def check_range(self, site: Site, flux: Floats, quality: Floats) -> None:
        """Warn if the dry-out criterion is out of its range at the critical flux (W/m^2) and quality."""
        if np.any(_over_katto_ohno(site, flux, cautious=True) > 1.2):
            warn(
                "So near the critical pressure, Katto and Ohno's critical heat flux can be three times too "
                "high. Rely on the conservative bound."
            )

    def film(self, site: Site, flux: Floats) -> Values:
        """The film coefficient of a dry wall, in W/m^2/K, at a flux in W/m^2."""
        warn("No correlation is reliable for this dry wall: its temperature is an order of magnitude only.")
        diameter = site.channel.diameter
        forced = boiling.dougall_rohsenow(site.saturation, site.quality, site.mass_flux, diameter)
        return np.maximum(forced, boiling.bromley(site.saturation, flux, diameter))


class Water(Boiling):
    """Water burns out as our fit to measurements says, at the local flux and quality."""

    name = (
        "Liu-Winterton boiling (whose stated range is not checked against a source), with a critical flux fitted to "
        "22,099 measured burn-outs of water in tubes"
    )
    safety_factor = 1.0  # the fit has a bound of its own

    @override
    def critical_scatter(self, site: Site) -> Scatter:
        is_low = np.min(site.saturation.pressure) <= _LOW_PRESSURE
        return scatter.LOW_PRESSURE_BURN_OUT if is_low else scatter.WATER_BURN_OUT

    @override
    def dries(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether the flux, in W/m^2, is above the fitted critical flux."""
        return flux > water_fit.critical_flux(water_fit.FIT, self._flow(site))

    @override
    def may_dry(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether the flux, in W/m^2, is above the fit's bound, with allowances for heating from one side."""
        flow = self._flow(site)
        bound = water_fit.bound(water_fit.FIT, flow)
        # Liquid on a cold part of the wall does not wet the hot part, where the quality is therefore higher.
        hot_share = min(site.channel.heated_share, 1.0) / site.peaking
        if np.any(hot_share < 0.999):
            richer = hot_share**-0.5
            heated_diameter = flow.diameter / min(site.channel.heated_share, 1.0)
            hot_side = replace(
                flow, diameter=heated_diameter, start=richer * flow.start, gain=richer * flow.gain
            )
            bound = np.minimum(bound, water_fit.bound(water_fit.FIT, hot_side))
        return flux > bound

    @override
    def check_range(self, site: Site, flux: Floats, quality: Floats) -> None:
        """Warn outside the fit's data at the critical `flux`, in W/m^2, and if the flow may be unstable."""
        channel = site.channel
        flow = self._flow(site)
        is_round = channel.flow_area < 1.05 * np.pi * channel.diameter**2 / 4
        water_checks.check_data(
            flow,
            site.heat_flux,
            flux,
            length=site.distance,
            plain_tube=is_round and bool(np.all(channel.heated_share / site.peaking > _ALL_ROUND)),
            upward=bool(channel.each("slope", channel.slope).min() > np.pi / 4),
        )
        water_checks.check_stability(flow, site.heat_flux)

    @staticmethod
    def _flow(site: Site) -> water_fit.Flow:
        return water_fit.Flow(site.saturation, site.mass_flux, site.channel.diameter, site.start, site.gain)


class HeavyWater(Water):
    """It takes water's fit, since Katto and Ohno's bound is above measured burn-outs in cold water."""

    name = f"{Water.name}; that fit is not checked against heavy water"


class SmallTubeCo2(Boiling):
    """In a small tube the liquid film of CO2 breaks up early, so the sooner of two criteria holds."""

    name = (
        "Liu-Winterton boiling, with Kim-Mudawar dry-out or Katto-Ohno critical flux if that is sooner "
        f"({_UNCHECKED})"
    )

    @override
    def critical_scatter(self, site: Site) -> Scatter:
        return scatter.KIM_MUDAWAR

    @override
    def dries(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether either Katto and Ohno's flux or Kim and Mudawar's quality is exceeded."""
        return super().dries(site, flux, quality) | (quality > np.maximum(self._onset(site, flux), 0))

    @override
    def may_dry(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """`dries`, with the conservative form of Katto and Ohno's criterion."""
        return super().may_dry(site, flux, quality) | (quality > np.maximum(self._onset(site, flux), 0))

    @override
    def check_range(self, site: Site, flux: Floats, quality: Floats) -> None:
        """Check Katto and Ohno's criterion, only where it governs."""
        if np.any(quality < self._onset(site, flux) - 0.2):  # the other criterion governs, by some way
            super().check_range(site, flux, quality)

    def _onset(self, site: Site, flux: Floats) -> Values:
        mean = flux / site.peaking * site.channel.heated_share
        return boiling.kim_mudawar_dry_out(site.saturation, mean, site.mass_flux, site.channel.diameter)


class ReportedHelium(Boiling):
    """Helium by the equations of NBSIR 74-363."""

    key: Correlation = "arp-1974"
    name = f"Kutateladze boiling ({_BY_DATA}) and the critical flux of NBSIR 74-363"
    safety_factor = 0.56  # two of the report's standard deviations
    wetted_scatter = scatter.KUTATELADZE

    @override
    def critical_scatter(self, site: Site) -> Scatter:
        return scatter.REPORTED_HELIUM_DRY_OUT

    @override
    def wetted(self, site: Site) -> tuple[Values, Values, float]:
        """Kutateladze's nucleate boiling, with no enhancement of the convection."""
        return 1.0, boiling.kutateladze_nucleate(site.saturation, 1.0) ** 2.5, 2.5

    @override
    def liquid_film(self, site: Site, single_phase: Floats) -> Values:
        """The `single_phase` film itself, in W/m^2/K."""
        return single_phase

    @override
    def dries(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether the flux, in W/m^2, is above that of the report's Equation 5."""
        name = "The critical heat flux of NBSIR 74-363"
        warn_outside(name, "mass flux (kg/m^2/s)", site.mass_flux, 19, 700)
        warn_outside(name, "heated length over diameter", site.distance / site.channel.diameter, high=280)
        return flux > arp_critical_flux(site.saturation, quality)

    @override
    def may_dry(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """The same as `dries`: the safety factor alone makes the bound."""
        return self.dries(site, flux, quality)

    @override
    def check_range(self, site: Site, flux: Floats, quality: Floats) -> None:
        """Evaluate the criterion, for the range warnings that it raises."""
        self.dries(site, flux, quality)


class FittedHelium(ReportedHelium):
    """Helium by our fits to the measurements of NBSIR 74-363."""

    key: Correlation = "fit"
    name = (
        f"Kutateladze boiling ({_BY_DATA}), with dry-out and film boiling fitted to the data of NBSIR 74-363"
    )
    safety_factor = 0.8  # the largest round share that misses under 5 % of the dry stations
    dry_scatter = scatter.HELIUM_DRY_WALL

    def __init__(self, fit: fits.Fit) -> None:
        self.fit = fit

    @override
    def critical_scatter(self, site: Site) -> Scatter:
        return scatter.FITTED_HELIUM_DRY_OUT

    @override
    def dries(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """Whether the flux, in W/m^2, is above the fitted critical flux."""
        return flux > self._critical(site, quality, site.distance)

    @override
    def may_dry(self, site: Site, flux: Floats, quality: Floats) -> Values:
        """`dries`, with no credit for subcooling or for a short heated length."""
        # Few runs dried out while subcooled or near the inlet, so the bound takes no credit for either.
        far = np.maximum(site.distance, 45 * site.channel.diameter)
        return (flux > self._critical(site, np.maximum(quality, 0), far)) | self.dries(site, flux, quality)

    @override
    def film(self, site: Site, flux: Floats) -> Values:
        """The fitted film coefficient of film boiling, in W/m^2/K."""
        diameter = site.channel.diameter
        return fits.film_boiling(self.fit, site.saturation, site.quality, flux, site.mass_flux, diameter)

    def _critical(self, site: Site, quality: Floats, distance: Floats) -> Values:
        diameter = site.channel.diameter
        return fits.critical_flux(self.fit, site.saturation, quality, site.mass_flux, diameter, distance)


def _over_katto_ohno(site: Site, flux: Floats, cautious: bool) -> Values:
    """The flux over the critical one, for any pattern of heating and any inlet."""
    diameter = site.channel.diameter / site.channel.heated_share
    per_metre = 4 / (site.mass_flux * site.saturation.latent_heat * diameter)
    # The uniformly heated tube that reaches the same quality: shorter at a hot spot, and as long but
    # at the mean flux elsewhere. Vapour in the inlet counts as a further length of boiling.
    uniform = site.gain / per_metre
    length = np.minimum(uniform, site.distance)
    flux = flux * np.maximum(uniform / np.maximum(site.distance, diameter), 1)
    upstream = np.maximum(site.start, 0) / (per_metre * flux)
    length = np.clip(length + upstream, 5 * diameter, np.maximum(length, 880 * diameter))
    inlet = np.minimum(site.start, 0)
    return flux / boiling.katto_ohno(
        site.saturation, site.mass_flux, diameter, length, inlet, cautious=cautious
    )


def choose(channel: Channel, stream: Stream, correlation: Correlation | fits.Fit) -> Boiling:
    """The correlations for a whole channel, so that none changes part of the way along it."""
    choices = ("auto", "fit", "arp-1974")
    if not isinstance(correlation, fits.Fit) and correlation not in choices:
        raise InputError(f'"{correlation}" is unknown. {suggest(str(correlation), choices)}', "correlation")
    if stream.fluid.name != "helium":
        if correlation != "auto":
            raise InputError(f"is for helium alone, not {stream.fluid.name}. Leave it out.", "correlation")
        if stream.fluid.name == "water":
            return Water()
        if isinstance(stream.fluid, RealFluid) and stream.fluid.code == "HeavyWater":
            return HeavyWater()
        return SmallTubeCo2() if stream.fluid.name == "co2" and channel.diameter <= 6e-3 else Boiling()
    if isinstance(correlation, fits.Fit):
        return FittedHelium(correlation)
    saturation = stream.fluid.saturation(stream.pressure) if correlation == "auto" else None
    if saturation:
        mass_flux = stream.mass_flow / channel.flow_area
        inlet_quality = saturation.quality(stream.enthalpy)
        in_range = fits.covers(stream.pressure, mass_flux, channel.diameter, channel.ends[-1], inlet_quality)
        if in_range and channel.heated_share > 0.9:
            correlation = "fit"
    return FittedHelium(fits.FIT) if correlation == "fit" else ReportedHelium()
