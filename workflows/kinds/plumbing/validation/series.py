"""Ladders in series at 4.5 psi (Derylo, Fermilab MD-Eng/01-005)"""

from coolfem.analytic.plumbing import Chain, Network, Pipe, solve_network
from coolfem.analytic.sections import RoundedRectangle
from coolfem.constants import ZERO_CELSIUS
from coolfem.materials.fluids import fluid
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results.tolerances import Check, Tolerance

_LITRES_PER_MINUTE = 1e-3 / 60
DISPLAY = Display({Measure.VOLUME_FLOW: Unit("l/min", _LITRES_PER_MINUTE)})

# One ladder's tube length and power; then the printed l/min and rise for 1, 2 and 3 in series.
_TABLE_2 = {
    "Layer 1": (1.22, 13.0, ((0.28, 0.8), (0.15, 2.9), (0.11, 6.1))),
    "Layers 2 to 6": (1.42, 19.2, ((0.25, 1.3), (0.13, 4.8), (0.10, 9.5))),
}
_BEND = 1.708  # 100 times the fully turbulent friction factor of Appendix 3
_NOTE = "The table prints flows to 0.01 l/min and rises to 0.1 K. These use the paper's own 64/Re."
_FLOW = Tolerance.amount(0.005 * _LITRES_PER_MINUTE, _NOTE)
_RISE = Tolerance.amount(0.05, _NOTE)


def comparisons() -> list[Check]:
    """The flow and the coolant's rise for one to three ladders in series, beside Table 2."""
    tube = RoundedRectangle(5.797e-3, 1.676e-3, 0.584e-3)
    jumper = Pipe(0.172 * 0.0254, 0.15)
    rows = []
    for layer, (length, power, printed) in _TABLE_2.items():
        for ladders, (litres, rise) in enumerate(printed, 1):
            flow = solve_network(
                Network(tube, [Chain(layer, length, power, ladders, loss_coefficient=_BEND)], jumper),
                fluid("cdf-glycol"),
                inlet_temperature=ZERO_CELSIUS - 15,
                pressure_drop=4.5 * 6895,  # Pa
                method="derylo",
            )
            case = f"{layer}, {ladders} in series"
            volume_flow = litres * _LITRES_PER_MINUTE
            rows += [
                Check(
                    f"{case}: flow",
                    flow.volume_flow,
                    volume_flow,
                    "Table 2",
                    Measure.VOLUME_FLOW,
                    tolerance=_FLOW,
                ),
                Check(
                    f"{case}: rise",
                    flow.temperature_rise,
                    rise,
                    "Table 2",
                    Measure.TEMPERATURE_DIFFERENCE,
                    tolerance=_RISE,
                ),
            ]
    return rows
