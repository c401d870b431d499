"""Small ladder cases whose answers are known in closed form."""

from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.system import System
from coolfem.workflows.kinds.ladder.model import build
from coolfem.workflows.run.casefile import read_case
from coolfem.workflows.run.envelopes import solve_built

SYRUP = {
    "density": "1000 kg/m^3",
    "viscosity": "1 mPa*s",
    "conductivity": "0.6 W/m/K",
    "specific_heat": "4000 J/kg/K",
}


def layer(name, thickness, conductivity, **more):
    k = [f"{k} W/m/K" for k in conductivity] if isinstance(conductivity, list) else f"{conductivity} W/m/K"
    return {"name": name, "thickness": f"{thickness} mm", "conductivity": k, **more}


def uniform(**more):
    """100 by 10 mm, heated and cooled all over, so that nothing varies but with height."""
    return {
        "kind": "ladder",
        "length": "100 mm",
        "width": "10 mm",
        "layers": [layer("base", 1, [50, 20, 2]), layer("glue", 0.1, 0.2), layer("sensor", 0.3, 150)],
        "heaters": [{"name": "chip", "on": "sensor", "power": "2 W"}],
        "tubes": {
            "centres": ["0 mm"],
            "contact_width": "10 mm",
            "wall": [layer("wall", 0.1, 0.25)],
        },
        "coolant": {"temperature": "250 K", "film_coefficient": "1000 W/m^2/K"},
    } | more


def solve_ladder(case, level, use_symmetry=True):
    """The outcome at one level."""
    checked = read_case(case)
    model = checked.kind.completed(checked.case, build(checked.case, level, use_symmetry), level)
    return solve_built(checked.kind, checked.case, model)


def steady_solver(case):
    checked = read_case(case)
    return SteadySolver(System(checked.kind.build(checked.case, 0)))
