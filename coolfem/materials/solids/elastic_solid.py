"""An elastic solid as it lies in a mesh: its stiffness and its thermal strain in the mesh's axes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.materials.solids.axes import Axes, CylindricalAxes, axes_at, rows_of, turned_about
from coolfem.materials.solids.elasticity import Elasticity, rotated_stiffness, rotated_strain
from coolfem.materials.solids.solid import Material

# The mean of a fourth-order tensor over five or more even turns is its mean over all turns.
_TURNS_ABOUT_Y = np.array([turned_about(1, angle) for angle in np.arange(6) * np.pi / 3])
_IN_PLANE = [0, 1, 2, 5]
_OUT_OF_PLANE = [3, 4]


@dataclass(frozen=True, eq=False)
class ElasticSolid:
    """Hooke's law: stress = stiffness (strain - thermal strain).

    The components are xx, yy, zz, yz, xz and xy, with engineering shear strains. In an `axisymmetric` mesh, x is
    radial, y is axial and z is the hoop direction. Temperatures are in K. `points` are in m, one row for each.
    """

    material: Material
    axes: Axes = None
    axisymmetric: bool = False

    def __post_init__(self) -> None:
        if missing := self._own.missing:
            raise InputError(
                f"a stress analysis needs {', '.join(missing)}, which {self.material.name} lacks."
            )
        if self.axisymmetric and self.couples_out_of_plane:
            raise InputError(
                f"the axes of {self.material.name} wind about the part, so it would twist. An axisymmetric "
                "analysis has no twist: use a 3-D mesh, or give the constants of a balanced laminate."
            )

    def stiffness(self, temperature: ArrayLike, points: ArrayLike) -> Floats:
        """The stiffness (..., 6, 6), in Pa. The array may be read-only."""
        at = np.asarray(temperature, dtype=float)
        shape = (*at.shape, 6, 6)
        stiffness = self._own.stiffness(at if self._follows_temperature else 0.0)
        if self._is_averaged:
            # The mean is linear in the three constants, so it is taken once for each.
            constants = stiffness[..., [0, 0, 3], [0, 1, 3]]
            stiffness = np.tensordot(constants, self._averaged_parts, axes=1)
        elif self.axes is not None and not self._has_isotropic_stiffness:
            stiffness = rotated_stiffness(stiffness, self._axes_at(points))
        return np.broadcast_to(stiffness, shape)

    def thermal_strain(self, temperature: ArrayLike, reference: float, points: ArrayLike) -> Floats:
        """The free strain (..., 6) from the `reference` temperature: the integral of the expansion."""
        strains = self._own.thermal_strain(temperature, reference)
        return rotated_strain(strains, np.eye(3) if self._expands_evenly else self._axes_at(points))

    def strength(self, temperature: ArrayLike) -> Floats:
        """The stress, in Pa, at which it yields or, if it `is_brittle`, breaks. It is infinite if it is not known."""
        law = self._own.yield_strength
        return law(temperature) if law else np.full(np.shape(temperature), np.inf)

    @property
    def is_brittle(self) -> bool:
        """Whether it breaks before it yields, so that the largest tensile stress matters."""
        return self._own.is_brittle

    @property
    def strength_note(self) -> str:
        """The state in which it has its strength, such as "annealed"; or nothing."""
        return self._own.temper

    @property
    def is_isotropic(self) -> bool:
        """Whether its stiffness and its expansion are alike in all directions."""
        return self._has_isotropic_stiffness and self._expands_evenly

    @property
    def is_uniform(self) -> bool:
        """Whether its stiffness depends on neither the temperature nor the place."""
        turns = isinstance(self.axes, CylindricalAxes) and not self._has_isotropic_stiffness
        return not (self._follows_temperature or turns)

    @cached_property
    def couples_out_of_plane(self) -> bool:
        """Whether heat, or a strain within the xy plane, shears it in yz or xz."""
        assert self._own.thermal_expansion
        at = np.unique([*self._own.temperatures, *self._own.thermal_expansion[0].temperatures, 300.0])
        points = np.broadcast_to([np.e, np.pi, 0.0], (len(at), 3))  # a place with no symmetry of its own
        stiffness = self.stiffness(at, points)
        strains = self.thermal_strain(at, 1.0, points)
        return bool(
            np.abs(stiffness[:, _IN_PLANE][..., _OUT_OF_PLANE]).max() > 1e-6 * stiffness.max()
            or np.abs(strains[:, _OUT_OF_PLANE]).max() > 1e-6 * np.abs(strains).max()
        )

    def check(self, lowest: float, highest: float, reference: float, region: str) -> None:
        """Warn or refuse, as `Law.check` does, if a region's temperatures leave the range of a property.

        The expansion is also needed from there to the `reference`. The strength only ever warns.
        """
        owner = f'{self.material.name} in "{region}"'
        for name, law in self._own.stiffness_laws():
            law.check(lowest, highest, f"{name} of {owner}")
        try:
            self._own.require_stable((lowest, highest))
        except InputError as error:
            raise InputError(f"of {owner}, {error.message}") from None
        for law in dict.fromkeys(self._own.thermal_expansion or ()):
            law.check(min(lowest, reference), max(highest, reference), f"the thermal expansion of {owner}")
        strength = self._own.yield_strength
        if strength and highest > 1.001 * strength.range[1]:
            warn(
                f"The strength of {owner} is known up to {strength.range[1]:.4g} K, and is used here at "
                f"{highest:.4g} K, where it is likely to be lower. Give a yield_strength for that temperature."
            )
        if self._is_averaged:
            warn(
                f"The crystal of {owner} is not the same all round the axis, so this axisymmetric analysis takes "
                "its mean stiffness about the axis. A 3-D mesh shows how the results vary with the angle."
            )

    @property
    def _own(self) -> Elasticity:
        return self.material.elasticity

    @cached_property
    def _follows_temperature(self) -> bool:
        return any(law.constant is None for _, law in self._own.stiffness_laws())

    @property
    def _has_isotropic_stiffness(self) -> bool:
        return self._own.cubic is None and self._own.shear_modulus is None

    @cached_property
    def _expands_evenly(self) -> bool:
        return len(set(self._own.thermal_expansion or ())) == 1

    @property
    def _is_averaged(self) -> bool:
        """A crystal's axes are fixed in space, and cannot turn with an axisymmetric part as a laminate's do."""
        return self.axisymmetric and self._own.cubic is not None

    @cached_property
    def _averaged_parts(self) -> Floats:
        """The mean stiffness about the axis (3, 6, 6) for a unit c11, a unit c12 and a unit c44."""
        parts = np.zeros((3, 1, 6, 6))
        parts[0, 0, :3, :3] = np.eye(3)
        parts[1, 0, :3, :3] = 1 - np.eye(3)
        parts[2, 0, 3:, 3:] = np.eye(3)
        return np.asarray(rotated_stiffness(parts, rows_of(self.axes) @ _TURNS_ABOUT_Y).mean(axis=1))

    def _axes_at(self, points: ArrayLike) -> Floats:
        return axes_at(self.axes, points) if isinstance(self.axes, CylindricalAxes) else rows_of(self.axes)
