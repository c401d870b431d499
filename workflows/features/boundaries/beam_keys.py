"""The keys of a beam on a boundary."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.measure import diagonal
from coolfem.geometry.mesh.pieces import unit
from coolfem.solvers.beams.beam import FWHM, Beam
from coolfem.workflows.case.quantities import Direction, Length, Point
from coolfem.workflows.case.schema import Section, as_list
from coolfem.workflows.case.varying import VaryingLoad

_NARROWEST = 1e-8  # of the part
_ALIGNED = 1e-9  # rad


_Sizes = Annotated[
    tuple[Length, ...],
    Field(min_length=1, max_length=2),
    BeforeValidator(as_list, json_schema_input_type=str | list[str]),
]


class BeamTable(Section):
    """A beam of parallel rays, which comes from far away. Its sizes are across the beam itself."""

    power: VaryingLoad
    """The whole power of the beam, with any that misses."""
    centre: Point
    """Any point on the beam's axis."""
    direction: Direction
    """The way that the beam travels, at any angle to the face down to grazing."""
    profile: Literal["gaussian", "flat", "disc"] = "gaussian"
    """The shape of its section: a Gaussian, an even rectangle, or an even disc or ellipse."""
    sigma: _Sizes | None = None
    """The standard deviation of a Gaussian: one size, or the horizontal and then the vertical one, with z up."""
    fwhm: _Sizes | None = None
    """In place of sigma, the full width at half the height."""
    size: _Sizes | None = None
    """The full width of a flat beam, or the diameter of a disc: one size or two, as for sigma."""
    horizontal: Annotated[Direction, Field(min_length=3)] | None = None
    """The direction of the first of two sizes, which turns the beam about its axis. By default it is at right angles
    to the beam and to z; for a beam along z, it is x."""
    absorption_length: Length | None = None
    """The distance along a ray in which its power falls by a factor of e. Without it, the surface takes all."""

    @model_validator(mode="after")
    def _check_beam(self) -> Self:
        if self.profile == "gaussian":
            if self.size is not None:
                raise InputError(
                    'goes with profile = "flat" or "disc". A Gaussian takes sigma or fwhm.', "size"
                )
            self.one_of("sigma", "fwhm")
        else:
            for key in ("sigma", "fwhm"):
                if getattr(self, key) is not None:
                    raise InputError(
                        f'is for a Gaussian. Give the full width of a "{self.profile}" as size.', key
                    )
            self.one_of("size")
        if not any(self.direction):
            raise InputError("must not be zero.", "direction")
        if len(self.direction) != len(self.centre):
            raise InputError("must have as many coordinates as centre.", "direction")
        if self.horizontal is not None:
            if len(self.direction) != 3:
                raise InputError("is for a beam in three dimensions. Remove it.", "horizontal")
            sine = np.linalg.norm(np.cross(unit(np.array(self.horizontal)), unit(np.array(self.direction))))
            if sine < 1e-6:
                raise InputError("must point across the beam, not along it.", "horizontal")
        return self

    @property
    def size_key(self) -> str:
        """The key that gives the sizes."""
        return next(key for key in ("sigma", "fwhm", "size") if getattr(self, key) is not None)

    @property
    def varies_around(self) -> bool:
        """Whether it is given in three coordinates, and is other than a round beam along the z axis."""
        if len(self.centre) < 3:
            return False
        is_round = self.profile != "flat" and not np.ptp(getattr(self, self.size_key))
        return bool(any(self.centre[:2]) or any(self.direction[:2]) or not is_round)

    def beam_in(self, mesh: Mesh) -> Beam:
        """The beam in the coordinates of a mesh. One that the mesh's symmetry cannot take is refused."""
        key = self.size_key
        sizes = np.array(getattr(self, key), dtype=float) / {"sigma": 1.0, "fwhm": FWHM, "size": 2.0}[key]
        centre, direction = np.array(self.centre, dtype=float), unit(np.array(self.direction, dtype=float))
        if mesh.dimension == 1:
            raise InputError("needs a part of two or three dimensions. Give the boundary a power instead.")
        if sizes.min() < _NARROWEST * diagonal(mesh):
            raise InputError("is too narrow beside the part. Check the unit.", key)
        if mesh.axisymmetric:
            return self._along_axis(centre, direction, sizes, diagonal(mesh))
        if len(centre) != mesh.dimension:
            raise InputError(f"needs {mesh.dimension} coordinates in this mesh, not {len(centre)}.", "centre")
        if mesh.dimension == 3:
            return Beam(centre, self._axes(direction), np.resize(sizes, 2), self.profile)
        if len(sizes) > 1:
            raise InputError("takes one size in a planar part, over whose depth the beam is even.", key)
        return Beam(centre, np.array([[-direction[1], direction[0]], direction]), sizes, self.profile)

    def _axes(self, direction: Points) -> Points:
        if self.horizontal is not None:
            first = np.array(self.horizontal, dtype=float)
        elif np.hypot(*direction[:2]) < _ALIGNED:
            first = np.array([1.0, 0.0, 0.0])
        else:
            first = np.cross([0.0, 0.0, 1.0], direction)
        first = unit(first - (first @ direction) * direction)
        return np.array([first, np.cross(direction, first), direction])

    def _along_axis(self, centre: Points, direction: Points, sizes: Floats, length: float) -> Beam:
        """The beam of an axisymmetric part. Points are (r, z), or (x, y, z) with z along the axis."""
        advice = "in an axisymmetric part. For any other beam, model the part in 3-D."
        if len(centre) == 1:
            raise InputError("needs two coordinates, the radius and the position along the axis.", "centre")
        if np.abs(direction[:-1]).max() > _ALIGNED:
            raise InputError(f"must be along the axis, as [0, 1] or [0, -1], {advice}", "direction")
        if np.abs(centre[:-1]).max() > _ALIGNED * length:
            raise InputError(f"must be on the axis {advice}", "centre")
        if np.ptp(sizes):
            raise InputError(f"must be one size, that of a round beam, {advice}", self.size_key)
        axes = np.diag([1.0, np.sign(direction[-1])])
        section: Literal["gaussian", "disc"] = "gaussian" if self.profile == "gaussian" else "disc"
        return Beam(np.array([0.0, centre[-1]]), axes, sizes[:1], section)
