"""The `vapour-column` kind: boil-off that rises through the neck of a dewar."""

from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import bessel, developing
from coolfem.workflows.kinds.vapour_column.presentation import RESULTS
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.results.outcome import Comparison, Outcome

_ONE_TEMPERATURE = (
    "The one-dimensional balance puts wall and vapour at one temperature; a real wall is warmer."
)
_LOCAL = "The Bessel solution takes the flow to be developed at every height."
_NOTES = {
    "heat_to_liquid": _ONE_TEMPERATURE,
    "profile_downflow": _LOCAL,
    "wall_layer_thickness": _LOCAL,
    "outlet_temperature": _ONE_TEMPERATURE,
    "collar_heat": _ONE_TEMPERATURE,
}


def results(case: VapourColumn) -> dict[str, Measure]:
    absent = {"collar_heat": not case.collar, "neck_boil_off": not case.saturation}
    return {name: measure for name, measure in RESULTS.items() if not absent.get(name)}


def describe(case: VapourColumn) -> dict[str, str]:
    values = bessel.answer(case).values
    boiled = f", as {case.boil_off * case.saturation.latent_heat:.3g} W would boil" if case.saturation else ""
    return {
        "vapour": f"{case.fluid.name} from {case.cold:.5g} K to about {values['outlet_temperature']:.4g} K",
        "boil-off": f"{1e3 * case.boil_off:.4g} g/s{boiled}; Re = {case.reynolds:.3g} at the liquid",
        "flow": f"Ra = {values['rayleigh']:.3g} and a wall layer of {1e3 * values['wall_layer_thickness']:.3g} mm, "
        f"{1e3 * case.profile_at:.4g} mm above the liquid",
    }


def solve(case: VapourColumn, level: int) -> Outcome:
    return bessel.answer(case, level) if case.model == "bessel" else developing.answer(case, level)


def compare(case: VapourColumn, outcome: Outcome) -> list[Comparison]:
    if case.model == "bessel":
        return []
    with collect_warnings():
        handbook = bessel.answer(case).values
    return [
        Comparison(name, outcome.values[name], handbook[name], "Bessel solution", RESULTS[name], note)
        for name, note in _NOTES.items()
        if name in handbook
    ]


KIND = Kind(VapourColumn, results, describe, bessel.answer, solve, compare, developing.mesh, developing.check)
