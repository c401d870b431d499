"""The keys of a `vapour-profile` case."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Typed
from coolfem.workflows.case.schema import Case
from coolfem.workflows.features import without_features

_LARGEST_RAYLEIGH = 1e14


class VapourProfile(Case):
    """Developed mixed convection in a vertical tube with a uniform wall flux, in dimensionless form."""

    UNSUPPORTED: ClassVar[Mapping[str, str]] = without_features(
        "a vapour profile is a developed flow in dimensionless form, with no solid, no length and no time. For a "
        "real neck, use `vapour-column`."
    )

    rayleigh: Annotated[float, Typed(Measure.NUMBER, "non-negative")]
    """The Rayleigh number on the tube's radius and the axial temperature gradient, from 0 to 1e14."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.rayleigh > _LARGEST_RAYLEIGH:
            raise InputError(
                f"must be at most {_LARGEST_RAYLEIGH:g}. Check that it is on the radius.", "rayleigh"
            )
        return self

    @property
    def wall_layer(self) -> float:
        """The length over which the profiles change, as a share of the radius."""
        return 1 / max(self.rayleigh**0.25, 2.0)
