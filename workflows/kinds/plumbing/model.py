"""The flow through a plumbing case's network, and the mesh of its tube's section."""

from contextlib import suppress
from typing import Literal

from coolfem.analytic.plumbing import NetworkFlow, solve_network
from coolfem.analytic.sections import LaminarConstants
from coolfem.errors import CoolfemError, InputError, locate_error
from coolfem.geometry.mesh import Mesh
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase

rounded_rectangle = lazy_import("coolfem.geometry.shapes.rounded_rectangle")

type Method = LaminarConstants | Literal["section", "derylo"]
"""The tube's laminar f Re and Nu, or the name of the method that gives them."""


def mesh(case: PlumbingCase, level: int) -> Mesh:
    """The cross-section of the tube. Each level halves the cells."""
    return rounded_rectangle.mesh_rounded_rectangle(case.tube.section, level)


def network_flow(case: PlumbingCase, method: Method, mass_flow: float | None = None) -> NetworkFlow:
    """The network's flow as the case drives it, or at another `mass_flow` (kg/s)."""
    coolant = case.coolant

    def solved_at(pressure: float) -> NetworkFlow:
        with locate_error(f"coolant.{coolant.flow_key}"):
            return solve_network(
                case.network,
                coolant.fluid,
                inlet_temperature=coolant.entry_temperature,
                pressure=pressure,
                pressure_drop=None if mass_flow else coolant.pressure_drop,
                mass_flow=mass_flow or coolant.total_mass_flow(pressure),
                method=method,
            )

    if not coolant.inlet_pressure:
        return solved_at(coolant.given_pressure)
    # The properties and the margin to boiling are those of the return, where the pressure is lowest.
    with suppress_warnings():
        drop = solved_at(coolant.inlet_pressure).pressure_drop
    if drop >= coolant.inlet_pressure:
        raise InputError(
            f"is less than the pressure drop, {drop / 1e5:.4g} bar. Raise it, or lower the flow.",
            "coolant.inlet_pressure",
        )
    return solved_at(coolant.inlet_pressure - drop)


def trial_flow(case: PlumbingCase, method: Method, mass_flow: float | None = None) -> NetworkFlow | None:
    """`network_flow` for a comparison or a curve: without its warnings, and None if it has no solution."""
    with suppress_warnings(), suppress(CoolfemError):
        return network_flow(case, method, mass_flow)
    return None
