"""The keys of a heat load, which regions and boundaries share."""

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import model_validator

from coolfem.errors import InputError, locate_error
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import HeatSource, Place, Term
from coolfem.solvers.loads.profiles import Scaled
from coolfem.units import Measure
from coolfem.workflows.case.schema import InputFile, Section
from coolfem.workflows.case.stated import stated
from coolfem.workflows.case.varying import Local, LocalPower, as_factor
from coolfem.workflows.features.loads.load_file import read_load_map
from coolfem.workflows.features.loads.load_map import LoadMap

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")


class LoadKeys(Section):
    """A region or a boundary that may be given a total power, a density of it, or a table of the density."""

    DENSITY: ClassVar[Measure]
    """The measure of the density. The subclass has a key of that name."""

    power: LocalPower | None = None
    """The total heat put in, over the whole part. A negative one draws heat out. It is spread evenly, or as load_file
    says. It may use t and T."""
    load_file: InputFile | None = None
    """A table of the load against position: densities, or factors on the power or the density."""

    @property
    def load_density(self) -> Local | None:
        """The heat per volume (W/m^3) or per area (W/m^2)."""
        return getattr(self, self.DENSITY.key)

    @property
    def heated(self) -> bool:
        """Whether it has a load."""
        return any(given is not None for given in (self.power, self.load_density, self.load_file))

    @property
    def stated_load(self) -> str:
        """The load in a few words."""
        size = self.load_density if self.power is None else self.power
        words = "heat load" if size is None else f"heat load {stated(size)}"
        return f"{words} as in {self.load_file.name}" if self.load_file else words

    @property
    def varies_around(self) -> bool:
        """Whether it has a table or a beam that only a 3-D model of a tube can take."""
        headings = self.load_map.headings if self.load_map else frozenset()
        return "z" in headings and bool(headings & {"x", "y"})

    @cached_property
    def load_map(self) -> LoadMap | None:
        """The table in `load_file`."""
        return read_load_map(self.load_file, self.DENSITY) if self.load_file else None

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        key = self.DENSITY.key
        if self.power is not None and self.load_density is not None:
            self.one_of("power", key)
        with locate_error("load_file"):
            load_map = self.load_map
        if load_map is None:
            return self
        if load_map.absolute and self.load_density is not None:
            raise InputError("is given by load_file too. Remove it, or head that column `factor`.", key)
        if isinstance(self.load_density, Formula) and self.load_density.in_space:
            raise InputError(
                "uses position, and load_file gives a shape too. Give the shape in one way.", key
            )
        if not load_map.absolute and self.power is None and self.load_density is None:
            raise InputError(f"holds only factors. Add the power or the {key} that they shape.", "load_file")
        return self

    def sources(self, name: str, where: Place, mesh: Mesh, nodes: Points, table: str) -> list[Term]:
        """The load as terms on a region or a boundary of a mesh, which has these `nodes` (m).

        `table` is this table's key, for errors.
        """
        load_map = self.load_map and self.load_map.on_mesh(mesh)
        if load_map:
            load_map.check(nodes, f"{table}.load_file")
        if isinstance(self.power, Formula):
            return formulas.formula_loads(name, where, mesh, self.power, load_map or 1.0, copies=1)
        if isinstance(self.load_density, Formula):
            return formulas.formula_loads(name, where, mesh, self.load_density, load_map or 1.0)
        if self.power is not None:
            power, history = as_factor(self.power)
            return [HeatSource(name, where, load_map or 1.0, power, history)]
        scale, history = as_factor(1.0 if self.load_density is None else self.load_density)
        density: Profile = Scaled(load_map, scale) if load_map else scale
        return [HeatSource(name, where, density, history=history)]
