"""The keys of a stress analysis."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import StrictBool, model_validator

from coolfem.errors import InputError
from coolfem.solvers.elasticity import Plane
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Length, Temperature, Typed
from coolfem.workflows.case.schema import Section, default, require_unique
from coolfem.workflows.features.joule import JouleKeys
from coolfem.workflows.features.structure.optic_keys import Optic
from coolfem.workflows.features.transient import TransientKeys


class StructureTable(Section):
    """The stress and the distortion that the temperatures and any pressures cause."""

    reference_temperature: Temperature
    """The temperature at which the part is free of stress, and has the shape that is drawn."""
    plane: Literal["stress", "strain", "generalised-strain", "generalized-strain"] | None = None
    """What holds along the depth of a planar part: no stress, no strain, or free ends. By default, what a free part
    of that depth has."""
    averaging_length: Length | None = None
    """The radius over which the stress at a singular corner is averaged. By default, the region's volume over its
    area, which for a plate is half of its thickness."""
    coolant_pressure: StrictBool = True
    """Whether the coolant's pressure loads the faces that it wets."""
    ambient_pressure: Annotated[float, Typed(Measure.PRESSURE, "non-negative")] = default("1 atm")
    """The absolute pressure around the part, against which the coolant's acts. Give 0 for a part in a vacuum."""

    @property
    def given_plane(self) -> Plane | None:
        """`plane`, in one spelling."""
        return "generalised-strain" if self.plane == "generalized-strain" else self.plane


class StructureKeys(TransientKeys, JouleKeys):
    """A case that has `[structure]` and `[[optics]]`."""

    NOT_IN_STRUCTURE: ClassVar[str] = ""
    """A warning of what carries load in the real part, and is not in the kind's mesh."""
    MESHES_WETTED_WALLS: ClassVar[bool] = True
    """Whether the walls that hold the coolant's pressure may be in the kind's mesh."""

    structure: StructureTable | None = None
    """Also find the thermal stress and the distortion."""
    optics: tuple[Optic, ...] = ()
    """Lines on faces, along which the height and the slope of the distortion are results."""

    @model_validator(mode="after")
    def _structure_fits(self) -> Self:
        require_unique("optics", (optic.name for optic in self.optics))
        if self.optics and not self.structure:
            raise InputError(
                "need the distortion. Add [structure], with its reference_temperature.", "optics"
            )
        if not self.structure:
            return self
        if not self.solids:
            raise InputError("needs a solid, and this case has none. Give the part a wall.", "structure")
        self.require_elastic_data()
        for contact in self.contacts:
            if contact.sliding and not {*contact.between} <= {*self.solids}:
                raise InputError(
                    "does nothing, as a region that the coolant flows through carries no load. Remove it.",
                    f"{contact.key}.sliding",
                )
        return self
