"""The `ladder` kind: 3-D conduction through a bonded stack on cooling tubes, from one module to a whole stave."""

from coolfem.units import Measure
from coolfem.workflows.features.channels.results import channel_results
from coolfem.workflows.kinds.ladder import runaway
from coolfem.workflows.kinds.ladder.answer import estimate, solve
from coolfem.workflows.kinds.ladder.description import describe
from coolfem.workflows.kinds.ladder.model import whole_mesh
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.kind import Kind


def results(case: Ladder) -> dict[str, Measure]:
    key = case.key_layer
    headlines = [f"{key}_max_temperature", f"{key}_mean_temperature", "max_temperature"]
    layers = [f"{layer}_{figure}_temperature" for layer in case.substances for figure in ("max", "mean")]
    return (
        dict.fromkeys(headlines, Measure.TEMPERATURE)
        | (runaway.RESULTS if case.leakage and case.leakage.runaway else {})
        | channel_results(case.routes)
        | dict.fromkeys(layers, Measure.TEMPERATURE)
        | {
            "figure_of_merit": Measure.AREA_RESISTANCE,
            "leakage_power": Measure.POWER,
            "coolant_heat": Measure.POWER,
            "energy_imbalance": Measure.FRACTION,
        }
    )


KIND = Kind(Ladder, results, describe, estimate, solve, mesh=whole_mesh)
