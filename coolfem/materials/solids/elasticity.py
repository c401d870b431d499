"""The elastic constants, the thermal expansion and the strength of a solid, along its own axes.

Tensors are in Voigt's order, 11, 22, 33, 23, 13, 12. A shear strain is the engineering one: twice the tensor's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.materials.solids.axes import turned_about
from coolfem.materials.solids.law import Law

type Triple = tuple[Law, Law, Law]

CUBIC_KEYS = ("c11", "c12", "c44")
VOIGT = np.array([(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)])
"""The two axes of each of the six components."""

_PLANES = ((0, 1, 5), (0, 2, 4), (1, 2, 3))  # 12, 13 and 23: two axes, and the shear between them
_SOFTEST = 1e-7  # the least eigenvalue of a compliance that is scaled to a unit diagonal


@dataclass(frozen=True)
class Elasticity:
    """A linear elastic solid, in SI. A property for which there is no source is None.

    `youngs_modulus` and `thermal_expansion` are along the three axes. `poissons_ratio` and `shear_modulus` are in
    the planes 12, 13 and 23, where the ratio 12 is the contraction along 2 under a stress along 1. An isotropic solid
    needs no `shear_modulus`. A crystal has `cubic` in place of all three: c11, c12 and c44.
    `thermal_expansion` is the instantaneous coefficient. If the solid `is_brittle`, its `yield_strength` is the
    stress at which it breaks. `temper` says in what state it has that strength.
    """

    youngs_modulus: Triple | None = None
    poissons_ratio: Triple | None = None
    shear_modulus: Triple | None = None
    cubic: Triple | None = None
    thermal_expansion: Triple | None = None
    yield_strength: Law | None = None
    is_brittle: bool = False
    temper: str = ""
    source: str = ""

    @property
    def missing(self) -> list[str]:
        """The properties that a stress analysis needs, and that it lacks."""
        needed = [] if self.cubic else ["youngs_modulus", "poissons_ratio"]
        if not (_is_one(self.youngs_modulus) and _is_one(self.poissons_ratio)):
            needed.append("shear_modulus")
        return [key for key in (*needed, "thermal_expansion") if getattr(self, key) is None]

    @property
    def has_stiffness(self) -> bool:
        """Whether it has every constant of its stiffness."""
        return set(self.missing) <= {"thermal_expansion"}

    def stiffness_laws(self) -> Iterator[tuple[str, Law]]:
        """Each law that enters its stiffness, after the property's name in words."""
        named = {
            "Young's modulus": self.youngs_modulus,
            "Poisson's ratio": self.poissons_ratio,
            "the shear modulus": self.shear_modulus,
            "the stiffness": self.cubic,
        }
        for name, laws in named.items():
            for law in dict.fromkeys(laws or ()):
                yield name, law

    @cached_property
    def temperatures(self) -> Floats:
        """The temperatures, in K, of all the points of its stiffness."""
        return np.unique(np.concatenate([law.temperatures for _, law in self.stiffness_laws()]))

    def stiffness(self, temperature: ArrayLike) -> Floats:
        """The 6 x 6 stiffness along its own axes, in Pa, at each of some temperatures in K.

        The order is 11, 22, 33, 23, 13, 12, for engineering shear strains.
        """
        at = np.asarray(temperature, dtype=float)
        if self.cubic:
            return _cubic_stiffness(*(law(at) for law in self.cubic))
        assert self.youngs_modulus and self.poissons_ratio
        if self.shear_modulus is None:
            modulus, ratio = self.youngs_modulus[0](at), self.poissons_ratio[0](at)
            shear = modulus / (2 + 2 * ratio)
            lame = 2 * shear * ratio / (1 - 2 * ratio)
            return _cubic_stiffness(lame + 2 * shear, lame, shear)
        return np.asarray(np.linalg.inv(self._compliance(at)), dtype=float)

    def thermal_strain(self, temperature: ArrayLike, reference: float) -> Floats:
        """The strains along its three axes, as it goes freely from `reference` to each of some temperatures in K."""
        assert self.thermal_expansion
        strains = {
            law: law.integral(temperature) - law.integral(reference) for law in set(self.thermal_expansion)
        }
        return np.stack([strains[law] for law in self.thermal_expansion], axis=-1)

    def is_symmetric_about(self, axis: int) -> bool:
        """Whether any turn about one of its axes leaves its stiffness and its expansion as they are."""
        assert self.thermal_expansion
        if self.thermal_expansion[axis - 1] != self.thermal_expansion[axis - 2]:
            return False
        stiffness = self.stiffness(self.temperatures)
        turned = rotated_stiffness(stiffness, turned_about(axis, 1.0))
        # A data sheet rounds the shear modulus that follows from the other two constants.
        diagonal = np.sqrt(np.diagonal(stiffness, axis1=-2, axis2=-1))
        return bool(np.all(np.abs(turned - stiffness) < 0.005 * diagonal[:, None] * diagonal[..., None]))

    def with_engineering_constants(self) -> Self:
        """The same solid, with a crystal's constants as its moduli and Poisson's ratio along the cube's edges."""
        if self.cubic is None:
            return self
        at = self.temperatures
        c11, c12 = self.cubic[0](at), self.cubic[1](at)
        ratios = c12 / (c11 + c12)
        modulus, ratio = (
            Law.from_table(at[at > 0], values[at > 0], signed=True)
            if np.count_nonzero(at) > 1
            else Law.of(values[0], signed=True)
            for values in (c11 - 2 * c12 * ratios, ratios)
        )
        return replace(
            self,
            youngs_modulus=three(modulus.made_from(*self.cubic)),
            poissons_ratio=three(ratio.made_from(*self.cubic)),
            shear_modulus=three(self.cubic[2]),
            cubic=None,
        )

    def require_stable(self, met: tuple[float, float] | None = None) -> None:
        """Refuse constants whose stiffness is not positive definite: some strain would then store no energy.

        A formula holds at any temperature, so it is judged only over those that are `met`, in K, once they are known.
        """
        if not self.has_stiffness:
            return
        has_formula = any(law.origin for _, law in self.stiffness_laws())
        if has_formula != (met is not None):
            return
        at = self.temperatures if met is None else np.linspace(*met, 201)
        if self.cubic:
            matrices, key = self.stiffness(at), "c12"
            rule = "A cubic crystal needs c11 above c12, and c11 + 2 c12 above zero"
        elif self.shear_modulus is None:
            matrices, key = self._compliance(at), "poissons_ratio"
            rule = "An isotropic solid needs a ratio above -1 and below 0.5: for a rubber, give 0.49"
        else:
            matrices, key = self._compliance(at), "poissons_ratio"
            rule = (
                "The ratios are those of 12, 13 and 23, where 12 is the contraction along the second axis under "
                "a stress along the first. Its square must be well below E1 / E2, and so on"
            )
        diagonal = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
        least = np.linalg.eigvalsh(matrices / (diagonal[:, None] * diagonal[..., None]))[:, 0]
        if least.min() < _SOFTEST:
            where = f" at {at[least.argmin()]:.4g} K" if np.ptp(least) else ""
            raise InputError(f"the elastic constants are not positive definite{where}. {rule}.", key)

    def _compliance(self, at: Floats) -> Floats:
        assert self.youngs_modulus and self.poissons_ratio
        compliance = np.zeros((*at.shape, 6, 6))
        for axis, law in enumerate(self.youngs_modulus):
            compliance[..., axis, axis] = 1 / law(at)
        for plane, (first, second, shear) in enumerate(_PLANES):
            along = compliance[..., first, first]
            across = -self.poissons_ratio[plane](at) * along
            compliance[..., first, second] = compliance[..., second, first] = across
            if self.shear_modulus:
                compliance[..., shear, shear] = 1 / self.shear_modulus[plane](at)
            else:
                compliance[..., shear, shear] = 2 * np.abs(along - across) + _SOFTEST * along
        return compliance


def three(law: Law) -> Triple:
    """The same law for each of three axes or planes."""
    return law, law, law


def rotated_stiffness(stiffness: Floats, axes: Floats) -> Floats:
    """Stiffnesses (..., 6, 6) in the mesh's axes, from those along `axes` (..., 3, 3), which are rows."""
    to_own = _strain_to_own_axes(axes)
    return np.asarray(np.swapaxes(to_own, -1, -2) @ stiffness @ to_own)


def rotated_strain(strains: Floats, axes: Floats) -> Floats:
    """The six strains in the mesh's axes, from three (..., 3) along `axes` (..., 3, 3), which are rows."""
    first, second = VOIGT.T
    products = axes[..., first] * axes[..., second] * np.where(first == second, 1, 2)
    return np.asarray(np.einsum("...a,...av->...v", strains, products))


def _strain_to_own_axes(axes: Floats) -> Floats:
    """The matrices that take the six strains from the mesh's axes into `axes`."""
    i, j = VOIGT.T[:, :, None]
    k, m = VOIGT.T[:, None, :]
    products = axes[..., i, k] * axes[..., j, m] + axes[..., i, m] * axes[..., j, k]
    return np.asarray(products * np.where(i == j, 0.5, 1.0))


def _cubic_stiffness(c11: Floats, c12: Floats, c44: Floats) -> Floats:
    stiffness = np.zeros((*np.shape(c11), 6, 6))
    stiffness[..., :3, :3] = np.asarray(c12)[..., None, None]
    for axis in range(3):
        stiffness[..., axis, axis] = c11
        stiffness[..., axis + 3, axis + 3] = c44
    return stiffness


def _is_one(laws: Triple | None) -> bool:
    return len(set(laws or ())) <= 1
