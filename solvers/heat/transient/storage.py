"""The heat that the nodes of a system store."""

from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.places import Region
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.enthalpy import Enthalpy, Peaks


class Storage:
    """The stored heat, in J above that at the system's datum, is the sum of the `laws`.

    All regions of constant specific heat share the one matrix `constant`, in J/K. Nothing can fall below `coldest`,
    in K.
    """

    def __init__(self, system: System, coldest: float = 0.0) -> None:
        self._space = system.space
        self._datum = datum = system.datum
        self.constant: Any = None
        self._varying: list[NodalLaw] = []
        peaked = {}
        for conductor in system.problem.conductors:
            material = conductor.material
            if material.density is None or material.specific_heat is None:
                raise InputError(f'"{conductor.region}" needs a density and a specific heat for a transient.')
            where = Region(conductor.region)
            enthalpy = Enthalpy(material, datum, coldest)
            mass = system.mass(where)
            if enthalpy.capacity is None:
                self._varying.append(NodalLaw(mass, system.nodes(where), enthalpy))
            elif self.constant is None:
                self.constant = mass
                mass.scale(enthalpy.capacity)
            else:
                self.constant.axpy(enthalpy.capacity, mass)
            if enthalpy.peak:
                peaked[conductor.region] = enthalpy
        self.peaks = Peaks(system, peaked) if peaked else None
        self.is_linear = not self._varying

        def rise(temperature: Floats, _: float) -> tuple[Floats, Floats]:
            return temperature - datum, np.ones_like(temperature)

        constant = [] if self.constant is None else [NodalLaw(self.constant, system.nodes(), rise)]
        self.laws = [*constant, *self._varying]

    def __call__(self, u: Floats) -> Floats:
        """The heat stored at each node, in J, at the unknowns `u`."""
        space = self._space
        stored = np.zeros(space.owned) if self.constant is None else space.apply(self.constant, u)
        for law in self._varying:
            stored += space.apply(law.matrix, law.evaluate(u + self._datum)[0])
        return stored

    def shared(self, u: Floats, changes: Floats) -> Floats:
        """The change at each node, in K, that holds as much of its heat as the `changes` (K) in its cells do."""
        temperature = u + self._datum
        heat = sum(law.evaluate(temperature)[1] * self._space.apply(law.matrix, changes) for law in self.laws)
        return np.asarray(heat / sum(law.diagonal(temperature) for law in self.laws))

    def heat_capacity(self, u: Floats) -> float:
        """Of the whole part, in J/K."""
        space, temperature = self._space, u + self._datum
        return sum(space.total(space.apply(law.matrix, law.evaluate(temperature)[1])) for law in self.laws)
