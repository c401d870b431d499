"""What another package imports to add a kind of its own. docs/architecture.md lists what is promised of each."""

from coolfem.geometry.meshing.grid import box_mesh
from coolfem.solvers.heat import Boundary, Conductor, Convection, FixedTemperature, HeatSource, Region
from coolfem.units import Measure
from coolfem.workflows.case.materials import StoringMaterialKeys
from coolfem.workflows.case.quantities import FilmCoefficient, Length, Power, Temperature
from coolfem.workflows.case.schema import Section
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.outcome import Outcome

__all__ = [
    "Boundary",
    "Conductor",
    "Convection",
    "FilmCoefficient",
    "FixedTemperature",
    "HeatSource",
    "Kind",
    "Length",
    "Measure",
    "Outcome",
    "Power",
    "Region",
    "Section",
    "StoringMaterialKeys",
    "Temperature",
    "ThermalCase",
    "ThermalModel",
    "box_mesh",
]
