"""The keys of a region, and its material, heat source and temperatures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self, override

import numpy as np
from pydantic import model_validator

from coolfem.errors import InputError, within_table
from coolfem.geometry.mesh import Mesh
from coolfem.materials.solids import Material
from coolfem.solvers.heat import Conductor, Region
from coolfem.units import Measure
from coolfem.workflows.case.elastic_keys import ELASTIC_KEYS
from coolfem.workflows.case.materials import ConductingMaterialKeys
from coolfem.workflows.case.schema import Name, require_unique
from coolfem.workflows.case.varying import LocalPowerDensity
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.features.loads.schema import LoadKeys
from coolfem.workflows.features.means import mean_reader
from coolfem.workflows.features.regions.melting_keys import MELTING_KEYS, MeltingMaterialKeys
from coolfem.workflows.features.regions.orientation import Orientation
from coolfem.workflows.model.feature import AT_A_POINT, MEAN, Feature, ResultName
from coolfem.workflows.model.marks import mark_on
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

_CONDUCTION_KEYS = ("conductivity", "material", "material_file", "orientation")
_MATERIAL_KEYS = (*_CONDUCTION_KEYS, "density", "specific_heat", *MELTING_KEYS, *ELASTIC_KEYS, "resistivity")


class RegionTable(LoadKeys, ConductingMaterialKeys, MeltingMaterialKeys):
    """A region of the part. What it gives takes the place of what the kind's own keys give. A region that the coolant
    flows through takes a load, but no material. A round part takes one conductivity here, and no orientation."""

    DENSITY: ClassVar[Measure] = Measure.POWER_DENSITY
    REQUIRED: ClassVar[bool] = False

    name: Name
    """The name of the region."""
    orientation: Orientation | None = None
    """The directions of the material's principal axes. By default they are x, y and z."""
    power_density: LocalPowerDensity | None = None
    """The heat put in per volume, in place of a power. It may use position, t and T."""


class RegionKeys(PartKeys):
    """A case that has `[[regions]]`."""

    regions: tuple[RegionTable, ...] = ()
    """Amendments to the part's regions, by name: another material, or a heat source."""

    @property
    def materials(self) -> dict[str, Material]:
        """The material of each solid region, as amended."""
        materials = dict(self.solids)
        for region in self.regions:
            if region.name in materials:
                with within_table(f"regions.{region.name}"):
                    materials[region.name] = region.applied_to(materials[region.name])
        return materials

    def require_elastic_data(self, regions: Iterable[str] | None = None) -> None:
        """Refuse, by its key, whatever a stress analysis needs of these solid regions, or of all, and they lack."""
        materials = self.materials
        tables = {region.name: region for region in self.regions}
        for name in materials if regions is None else regions:
            material = materials[name]
            table = tables.get(name)
            is_replaced = table and (table.material or table.material_file)
            owner = f"regions.{name}" if is_replaced else self.material_table(name)
            if missing := material.elasticity.missing:
                others = f" It also lacks {' and '.join(missing[1:])}." if missing[1:] else ""
                raise InputError(
                    f"missing. [structure] needs it, and {material.name} has none.{others}",
                    f"{owner}.{missing[0]}",
                )
            if table and table.orientation:
                table.orientation.require_enough_for_stress(material, f"regions.{name}.orientation")

    @model_validator(mode="after")
    def _regions_fit(self) -> Self:
        require_unique("regions", (region.name for region in self.regions))
        for region in self.regions:
            key = f"regions.{region.name}"
            self.require_region(region.name, f"{key}.name")
            given = [name for name in _MATERIAL_KEYS if getattr(region, name) is not None]
            if given and region.name in self.fluids:
                raise InputError(
                    "is not for a region that the coolant flows through, whose properties also set that flow. "
                    "Change the coolant or the insert instead.",
                    f"{key}.{given[0]}",
                )
            anisotropic = region.gives_conductivity and len(set(region.solid.conductivity)) > 1
            if self.ROUND and (anisotropic or region.orientation):
                raise InputError(
                    "fixes the material's axes in space, but those of a round part turn with it. Give one "
                    f"conductivity here, or the material under [{self.material_table(region.name)}].",
                    f"{key}.{'orientation' if region.orientation else region.conductivity_key}",
                )
            if region.orientation:
                region.orientation.require_enough_for(self.materials[region.name], f"{key}.orientation")
        return self

    @model_validator(mode="after")
    def _heat_is_stored(self) -> Self:
        if not self.duration:
            return self
        for name, material in self.materials.items():
            for key in ("density", "specific_heat"):
                if getattr(material, key) is None:
                    raise InputError(
                        f"missing. A transient needs it, and {material.name} has none.",
                        f"{self.material_table(name)}.{key}",
                    )
        return self


class Regions(Feature[RegionKeys]):
    """Gives the highest and the mean temperature of each solid region, and of any other that the case lists."""

    @property
    def _reported(self) -> list[str]:
        return list(dict.fromkeys([*self.case.solids, *(region.name for region in self.case.regions)]))

    @override
    def results(self) -> Iterator[ResultName]:
        """Temperatures of the part.

        - `<region>_max_temperature` [K]: The highest temperature of each solid region, and of any other that
          `[[regions]]` lists. In a transient, over every time step.
        - `<region>_mean_temperature` [K]: The mean over the region's volume. In a transient, at the end.
        """
        for name in self._reported:
            # A user names the regions of a mesh file. Those of a built-in part may be the kind's results too.
            owner = "" if self.case.BUILT_IN else f"regions.{name}"
            yield ResultName(f"{name}_max_temperature", Measure.TEMPERATURE, owner, reading=AT_A_POINT)
            yield ResultName(f"{name}_mean_temperature", Measure.TEMPERATURE, owner, reading=MEAN)

    @property
    @override
    def changes(self) -> Sequence[str]:
        acts = any(
            region.heated or region.model_fields_set & {*_CONDUCTION_KEYS} for region in self.case.regions
        )
        return ["regions"] if acts or (self.case.regions and self.case.duration) else []

    @property
    @override
    def breaks_symmetry(self) -> bool:
        return any(region.load_file or region.orientation for region in self.case.regions)

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.regions)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        tables = {region.name: region for region in self.case.regions}
        conductors = [
            _amended(conductor, tables[conductor.region], model.mesh)
            if conductor.region in tables
            else conductor
            for conductor in model.conductors
        ]
        mesh = model.mesh
        sources = []
        for name, table in tables.items():
            if table.heated:
                nodes = mesh.points[np.flatnonzero(np.bincount(mesh.cells[mesh.region(name)].ravel()))]
                sources += table.sources(f"{name} (load)", Region(name), mesh, nodes, f"regions.{name}")
        return replace(model, conductors=conductors).with_terms(*sources)

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        for table in self.case.regions:
            if table.heated:
                yield mark_on(model, Region(table.name), "load", table.name, table.stated_load)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        places = {name: Region(name) for name in self._reported}
        means = {name: mean_reader(system, place) for name, place in places.items()}
        timed = {name for name in places if model.has_event_on(f"{name}_max_temperature")}

        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {f"{name}_mean_temperature": mean(state) for name, mean in means.items()}
            if model.time_span:
                figures |= {
                    f"{name}_max_temperature": state.maximum(name)
                    if name in timed
                    else state.hottest_node(place)
                    for name, place in places.items()
                }
            return figures

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        return Outcome(
            {f"{name}_max_temperature": analysis.peak(name).temperature for name in self._reported}
        )


def _amended(conductor: Conductor, table: RegionTable, mesh: Mesh) -> Conductor:
    material = table.applied_to(conductor.material)
    if table.orientation is None:
        return replace(conductor, material=material)
    with within_table(f"regions.{table.name}.orientation"):
        return replace(conductor, material=material, axes=table.orientation.axes_in(mesh, material))
