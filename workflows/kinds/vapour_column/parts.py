"""The tables of a `vapour-column` case: its wall, tube, collar, radiation and baffles."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from numpy.polynomial import Polynomial
from pydantic import AfterValidator, model_validator

from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.case.materials import MaterialKeys
from coolfem.workflows.case.quantities import HeatFlux, Length, Span, Temperature, Typed
from coolfem.workflows.case.schema import Section, default


def _at_most_one(emissivity: float) -> float:
    if emissivity > 1:
        raise InputError("must be from 0 to 1.")
    return emissivity


_Emissivity = Annotated[float, Typed(Measure.FRACTION, "non-negative"), AfterValidator(_at_most_one)]


class Wall(Section):
    """How the wall of the neck is warmed: by a heat flux, or to given temperatures."""

    heat_flux: HeatFlux | None = None
    """The heat flux into the wall, per area of the bore, everywhere but under the collar. With
    jacket_temperature, it is the flux when the wall is at the liquid's temperature."""

    jacket_temperature: Temperature | None = None
    """The temperature of the jacket that radiates to the wall. The heat flux falls to zero as the wall warms
    to it."""

    flux_law: Literal["fourth-power", "parabolic"] | None = None
    """How the heat flux falls as the wall warms: "fourth-power" (the default), or Boardman's "parabolic"."""

    temperatures: tuple[tuple[Length, Temperature], ...] | None = None
    """Pairs of a height and the wall's temperature there, joined by straight lines from the liquid to the
    mouth. They take the place of a heat flux, a tube and a collar."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.one_of("heat_flux", "temperatures") == "temperatures":
            heights = [height for height, _ in self.temperatures or ()]
            if not heights or any(upper <= lower for lower, upper in pairwise(heights)):
                raise InputError('must list rising heights, as in [["0.4 m", "300 K"]].', "temperatures")
            if self.jacket_temperature:
                raise InputError("shapes a heat_flux, and none is given. Remove it.", "jacket_temperature")
        if self.flux_law and not self.jacket_temperature:
            raise InputError("needs jacket_temperature. Give that, or remove this.", "flux_law")
        return self

    def flux(self, cold: float) -> Polynomial:
        """The heat flux (W/m^2) against the wall's temperature (K), over a liquid at `cold` (K)."""
        flux = self.heat_flux or 0.0
        warm = self.jacket_temperature
        if not warm:
            return Polynomial([flux])
        t = Polynomial([0, 1])
        if self.flux_law == "parabolic":
            return flux * (1 - ((t - cold) / (warm - cold)) ** 2)
        return flux * (warm**4 - t**4) / (warm**4 - cold**4)


class Tube(MaterialKeys):
    """A wall that conducts, with its foot at the liquid's temperature."""

    thickness: Length
    """The thickness of the tube's wall."""

    top_temperature: Temperature | None = None
    """The fixed temperature of the tube's rim. Without it the rim is insulated."""


class Collar(Section):
    """A band around the neck at a fixed temperature, such as the anchor of a radiation shield."""

    temperature: Temperature
    """The fixed temperature of the outside of the wall under the collar."""

    z: Span
    """The heights of the collar's lower and upper edge above the liquid."""


class Radiation(Section):
    """Radiation inside the neck, between its wall, a lid over its mouth, any baffles and the liquid."""

    wall_emissivity: _Emissivity
    """The emissivity of the bore."""

    lid_emissivity: _Emissivity = default(1.0)
    """The emissivity of the lid's underside. By default it is black, as an open mouth is."""

    lid_temperature: Temperature | None = None
    """The temperature of the lid. By default, that of the tube's rim, or else inflow_temperature."""


class Baffle(Section):
    """A thin disc across the neck, which the vapour cools."""

    z: Length
    """Its height above the liquid."""

    diameter: Length
    """Its diameter, which leaves a gap for the vapour."""

    emissivity: _Emissivity
    """The emissivity of both its faces."""
