"""The heat of a beam that strikes a boundary."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, override
from weakref import WeakKeyDictionary

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.pieces import Pieces
from coolfem.solvers.beams.absorption import absorb
from coolfem.solvers.beams.beam import Beam
from coolfem.solvers.beams.shadows import View
from coolfem.solvers.heat.terms.sources import HeatSource
from coolfem.solvers.loads.integration import TOLERANCE, Deposit, integrate
from coolfem.solvers.loads.sizes import ShapedLoad
from coolfem.solvers.loads.subcells import Patch

if TYPE_CHECKING:
    from coolfem.solvers.heat.problem import HeatProblem


class Fates(NamedTuple):
    """What becomes of a beam, as shares of its power that sum to 1."""

    absorbed: float
    transmitted: float  # enters by the boundary, and leaves the part again
    intercepted: float  # strikes other faces of the part first
    missed: float  # passes the part by


@dataclass(frozen=True, kw_only=True)
class BeamSource(HeatSource):
    """A beam of `beam_power`, in W, which comes from far away. What it strikes of the boundary is put in.

    The part casts shadows on itself, unless the boundary is known to lie `in_the_open`. With an `absorption_length`,
    in m, the heat goes into the cells behind the boundary, as exp(-distance / length).
    """

    beam: Beam
    beam_power: float
    absorption_length: float | None = None
    in_the_open: bool = False

    @override
    def is_integrated(self) -> bool:
        return True

    @override
    def shaped_loads(self, problem: "HeatProblem") -> list[ShapedLoad]:
        if self.in_the_open:  # then a kind has made the mesh for it
            return []
        lit = self._lit(problem.mesh)
        reach = None if self.absorption_length is None else self.absorption_length * self.beam.direction
        factor = self.highest_factor * self.peak_flux(problem)
        return [ShapedLoad(lit, self.beam, factor, reach=reach)] if lit.subcells() else []

    @override
    def deposit(self, problem: "HeatProblem") -> Deposit:
        deposit, landed = self._landing(problem.mesh)
        share = self._share(problem, landed)
        # A beam that lands whole puts in its very power, and not what the integration makes of that.
        return deposit.scaled(
            self.peak_flux(problem) * (self._rounded(share, deposit) / share if share else 1.0)
        )

    def peak_flux(self, problem: "HeatProblem") -> float:
        """The highest flux across the beam, in W/m^2, before the factor of its history."""
        return self.beam_power / (problem.depth * self.beam.area(problem.mesh.axisymmetric))

    def fates(self, problem: "HeatProblem", least: float = 1e-4) -> Fates:
        """What becomes of the beam in a problem. If under the `least` share does not land, that counts as missed."""
        mesh = problem.mesh
        deposit, heat = self._landing(mesh)
        struck = landed = self._rounded(self._share(problem, heat), deposit)
        if landed < 1 - least:
            view = View(mesh, self.beam)
            everything = integrate(view.lit(Patch(mesh, True, view.sides)), self.beam)
            struck = self._rounded(self._share(problem, everything.total), everything)
            struck = landed if struck < landed * (1 + 3 * max(deposit.error, TOLERANCE)) else struck
        through = 1 - deposit.total / heat if heat else 0.0
        transmitted = landed * through if through > 1e-12 else 0.0
        return Fates(landed - transmitted, transmitted, struck - landed, 1 - struck)

    def _share(self, problem: "HeatProblem", heat: float) -> float:
        """The share of the beam that stands for this heat in the mesh, for a peak flux of 1."""
        return problem.symmetry.copies * heat / self.beam.area(problem.mesh.axisymmetric)

    @staticmethod
    def _rounded(share: float, deposit: Deposit) -> float:
        return 1.0 if share > 1 - min(3 * max(deposit.error, TOLERANCE), 1e-3) else share

    def _landing(self, mesh: Mesh) -> tuple[Deposit, float]:
        """The deposit for a peak flux of 1, and the heat that enters the boundary."""
        if mesh not in self._landings:
            lit = self._lit(mesh)
            if self.absorption_length is None:
                deposit = integrate(lit, self.beam)
                self._landings[mesh] = deposit, deposit.total
            else:
                self._landings[mesh] = absorb(lit, self.beam, self.absorption_length, View(mesh, self.beam))
        return self._landings[mesh]

    def _lit(self, mesh: Mesh) -> Patch:
        patch = self.where.patch(mesh)
        if self.in_the_open:
            return patch
        if mesh not in self._lit_parts:
            lit = View(mesh, self.beam).lit(patch)
            self._lit_parts[mesh] = lit.whole, lit.cut
        return Patch(mesh, True, *self._lit_parts[mesh])

    @cached_property
    def _lit_parts(self) -> WeakKeyDictionary[Mesh, tuple[Indices, Pieces | None]]:
        return WeakKeyDictionary()

    @cached_property
    def _landings(self) -> WeakKeyDictionary[Mesh, tuple[Deposit, float]]:
        return WeakKeyDictionary()
