"""The keys of a `vapour-column` case, and what follows from them directly."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from pydantic import model_validator

from coolfem.errors import InputError, locate_error, warn
from coolfem.materials.fluids import ConstantFluid, Properties, Saturation
from coolfem.materials.solids import Law
from coolfem.solvers.flow.buoyant import Fit, Medium
from coolfem.workflows.case.materials import FluidInput, Substance
from coolfem.workflows.case.quantities import HeatFlux, Length, MassFlow, Pressure, Span, Temperature
from coolfem.workflows.case.schema import Case, Section, default

_ROOM, _HOT = 400.0, 1500.0  # properties are fitted up to the first if that is sure to be enough
_SHORTEST = 1e-3  # of the height, between two places where something changes
_MISFIT = 0.01


class Wall(Section):
    heat_flux: HeatFlux | None = None
    jacket_temperature: Temperature | None = None
    flux_law: Literal["fourth-power", "parabolic"] | None = None
    temperatures: tuple[tuple[Length, Temperature], ...] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.one_of("heat_flux", "temperatures") == "temperatures":
            heights = [height for height, _ in self.temperatures or ()]
            if not heights or any(upper <= lower for lower, upper in pairwise(heights)):
                raise InputError('must list rising heights, as in [["0.4 m", "300 K"]].', "temperatures")
            if self.jacket_temperature:
                raise InputError("shapes a heat_flux, and none is given. Remove it.", "jacket_temperature")
        if self.flux_law and not self.jacket_temperature:
            raise InputError("needs jacket_temperature. Give that, or remove this.", "flux_law")
        return self


class Tube(Substance):
    thickness: Length
    top_temperature: Temperature | None = None


class Collar(Section):
    temperature: Temperature
    z: Span


class VapourColumn(Case):
    fluid: FluidInput
    pressure: Pressure = default("1 atm")
    liquid_temperature: Temperature | None = None
    diameter: Length
    height: Length
    boil_off: MassFlow
    inflow_temperature: Temperature
    profile_height: Length | None = None
    model: Literal["developing", "bessel"] = "developing"
    wall: Wall | None = None
    tube: Tube | None = None
    collar: Collar | None = None

    @property
    def radius(self) -> float:
        return self.diameter / 2

    @property
    def profile_at(self) -> float:
        return self.profile_height or self.height / 2

    @property
    def collar_span(self) -> tuple[float, float] | None:
        return (self.collar.z[0], self.collar.z[1]) if self.collar else None

    @cached_property
    def saturation(self) -> Saturation | None:
        with locate_error("pressure"):
            return self.fluid.saturation(self.pressure)

    @property
    def cold(self) -> float:
        """The temperature of the liquid, and of the vapour that leaves it."""
        return self.saturation.temperature if self.saturation else float(self.liquid_temperature or 0)

    @property
    def wall_temperatures(self) -> NDArray[np.float64] | None:
        """The heights and the temperatures of a wall that is given them, from the liquid up."""
        given = self.wall and self.wall.temperatures
        return np.array([(0.0, self.cold), *given]).T if given else None

    @property
    def flux(self) -> Polynomial:
        """The heat into the wall per area of the bore, against the wall's temperature."""
        flux, t = (self.wall and self.wall.heat_flux) or 0.0, Polynomial([0, 1])
        if not self.wall or not (warm := self.wall.jacket_temperature):
            return Polynomial([flux])
        if self.wall.flux_law == "parabolic":
            return flux * (1 - ((t - self.cold) / (warm - self.cold)) ** 2)
        return flux * (warm**4 - t**4) / (warm**4 - self.cold**4)

    @property
    def reynolds(self) -> float:
        return 4 * self.boil_off / (math.pi * self.diameter * self.vapour(self.cold).viscosity)

    @cached_property
    def hottest_known(self) -> float:
        """The temperature up to which the vapour's properties are fitted."""
        if not self.saturation:
            return math.inf
        unbounded = self.wall and self.wall.heat_flux and not self.wall.jacket_temperature
        enough = not unbounded and max(self._stated().values()) < 0.9 * _ROOM and self.cold < _ROOM / 2
        return min(_ROOM if enough else _HOT, self.fluid.temperature_range(self.pressure)[1])

    @cached_property
    def medium(self) -> Medium:
        if not (saturation := self.saturation):
            return Medium.boussinesq(self.vapour(self.cold), self.cold)
        with locate_error("fluid"):
            return Medium.low_mach(
                self.vapour,
                lambda t: self.fluid.enthalpy(t, self.pressure) - saturation.enthalpy(1),
                self.cold,
                self.hottest_known,
            )

    @cached_property
    def tube_conductivity(self) -> tuple[Fit, Fit]:
        """Through the tube's wall and along it. A sheet lies in its material's first two axes."""
        assert self.tube
        along, _, through = self.tube.solid.conductivity
        return self._fit(through), self._fit(along)

    def vapour(self, temperature: float) -> Properties:
        if self.saturation and temperature < self.cold * (1 + 1e-4):
            return self.saturation.vapour
        return self.fluid.at(temperature, self.pressure)

    def check_temperatures(self, highest: float) -> None:
        """Hold an answer to the range in which the properties are known."""
        if highest > self.hottest_known:
            raise InputError(
                f"warms the vapour past {self.hottest_known:.4g} K, where its properties end. Lower it, "
                "raise boil_off, or give jacket_temperature so that the flux falls as the wall warms.",
                "wall.heat_flux",
            )
        if self.tube:
            with locate_error("tube"):
                for law in dict.fromkeys(self.tube.solid.conductivity):
                    law.check(self.cold, highest, f"the conductivity of {self.tube.solid.name}")

    def _fit(self, law: Law) -> Fit:
        if law.constant:
            return Fit.constant(law.constant)
        low, high = max(law.range[0], self.cold), min(law.range[1], self.hottest_known)
        return Fit.of(law, low, high) if low < high else Fit.constant(float(law(self.cold)))

    def _stated(self) -> dict[str, float]:
        """The temperatures that are given, by key."""
        wall, stated = self.wall, {"inflow_temperature": self.inflow_temperature}
        if wall and wall.jacket_temperature:
            stated["wall.jacket_temperature"] = wall.jacket_temperature
        for number, (_, temperature) in enumerate((wall and wall.temperatures) or ()):
            stated[f"wall.temperatures.{number}"] = temperature
        if self.tube and self.tube.top_temperature:
            stated["tube.top_temperature"] = self.tube.top_temperature
        if self.collar:
            stated["collar.temperature"] = self.collar.temperature
        return stated

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._check_fluid()
        self._check_parts()
        for key, temperature in self._stated().items():
            if not self.cold < temperature <= self.hottest_known:
                top = f", and at most {self.hottest_known:.4g} K" if self.saturation else ""
                raise InputError(f"must be above the liquid's {self.cold:.5g} K{top}.", key)
        misfits = {self.fluid.name: self.medium.error}
        if self.tube:
            misfits[self.tube.solid.name] = max(fit.error for fit in self.tube_conductivity)
        for name, misfit in misfits.items():
            if misfit > _MISFIT:
                warn(f"The smooth curves fitted to the properties of {name} miss them by up to {misfit:.0%}.")
        return self

    def _check_fluid(self) -> None:
        if isinstance(self.fluid, ConstantFluid):
            if not (self.fluid.properties.expansion or 0) > 0:
                raise InputError("must be given, and above zero: the flow is buoyant.", "fluid.expansion")
            if not self.liquid_temperature:
                raise InputError("missing. Constant properties have no boiling point.", "liquid_temperature")
        elif not self.saturation:
            raise InputError(
                f"{self.fluid.name} has no known boiling point at {self.pressure:.6g} Pa. Choose a fluid such as "
                '"nitrogen" or "helium", and a pressure between its triple and critical points.',
                "pressure",
            )
        elif self.liquid_temperature:
            raise InputError("is the boiling point, which pressure sets. Remove it.", "liquid_temperature")

    def _check_parts(self) -> None:
        height, gap = self.height, _SHORTEST * self.height
        if not 0.1 <= height / self.diameter <= 1000:
            raise InputError("must be from 0.1 to 1000 diameters. Check the units.", "height")
        if self.profile_at >= height:
            raise InputError(f"must be under the height, {height:.6g} m.", "profile_height")
        if self.tube and not 1e-4 <= self.tube.thickness / self.radius <= 1:
            raise InputError("must be from 0.0001 to 1 times the radius. Check the units.", "tube.thickness")
        if self.collar and np.diff([0, *self.collar.z, height]).min() < gap:
            raise InputError(
                f"must lie between the liquid and the mouth at {height:.6g} m, with at least {gap:.3g} m of "
                "length and as much to spare at each end.",
                "collar.z",
            )
        if (given := self.wall_temperatures) is not None:
            if self.tube or self.collar:
                raise InputError(
                    "leaves nothing for a tube or a collar to decide. Remove one.", "wall.temperatures"
                )
            if not math.isclose(given[0, -1], height, rel_tol=1e-9) or np.diff(given[0]).min() < gap:
                raise InputError(
                    f"must end at the height, {height:.6g} m, in steps of at least {gap:.3g} m.",
                    "wall.temperatures",
                )
        elif not (
            (self.wall and self.wall.heat_flux) or self.collar or (self.tube and self.tube.top_temperature)
        ):
            raise InputError(
                "nothing warms the column. Give wall.heat_flux, wall.temperatures or tube.top_temperature.",
                "wall",
            )
