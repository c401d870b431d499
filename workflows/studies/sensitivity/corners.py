"""Check the spreads, which are linear, against the case's limits and against runs at the corners of the tolerances."""

from collections.abc import Mapping

from coolfem.errors import CoolfemError, warn
from coolfem.runtime.progress import announce, listening
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.run import pipeline
from coolfem.workflows.studies.points.study import reason
from coolfem.workflows.studies.sensitivity.inputs import NumericInput
from coolfem.workflows.studies.sensitivity.nearby import Neighbourhood
from coolfem.workflows.studies.sensitivity.result import Sensitivity
from coolfem.workflows.studies.sensitivity.tolerances import Spread, linear_change, worst_corner

_NONLINEAR = 0.1  # of half a result's range: a miss of the linear forecast that draws a warning
_ADVICE = "The spreads are linear, and do not hold that far: sample the inputs with a sweep."


def check_spreads(found: Sensitivity, around: Neighbourhood, varied: Mapping[str, NumericInput]) -> None:
    """Warn of a spread that is missing, that crosses a limit, or that runs at the worst corners do not confirm."""
    tolerances = found.layout.tolerances
    for name in found.layout.headlines:
        if lacking := [key for key in tolerances if key not in found.derivatives[name]]:
            warn(
                f"{name} has no spread, as it has no derivative by {', '.join(lacking)}. Sample it with a sweep."
            )
    for limit in around.result.limits:
        if limit.met and limit.result in found.spreads and _crosses(found.spreads[limit.result], limit):
            warn(
                f'The limit "{limit.name}" is met as the case stands, but is missed at the worst of the tolerances.'
            )

    moved = [name for name in found.layout.headlines if name in found.spreads and found.spreads[name].shares]
    if not moved:
        return
    for upward in (False, True):
        place = f"the corner of the tolerances with the {'highest' if upward else 'lowest'} {moved[0]}"
        announce(f"Running {place}")
        corner = worst_corner(found.derivatives[moved[0]], tolerances, upward)
        if miss := _miss_at(corner, found, around, varied):
            warn(f"At {place}, {miss} {_ADVICE}")


def _crosses(spread: Spread, limit: Verdict) -> bool:
    return spread.high > limit.limit if limit.side == "max" else spread.low < limit.limit


def _miss_at(
    corner: Mapping[str, float], found: Sensitivity, around: Neighbourhood, varied: Mapping[str, NumericInput]
) -> str:
    """Run the case afresh with these SI values, and say how that belies the derivatives, if it does."""
    try:
        with listening(None), suppress_warnings():
            changed = around.changed({varied[key]: value for key, value in corner.items()})
            run = pipeline.evaluate(changed, keep_field=False)
    except CoolfemError as error:
        return f"there is no answer: {reason(error)}"
    for name in (name for name in found.layout.headlines if name in found.spreads):
        if name not in run.values:
            return f"a run gives no {name}."
        forecast = found.values[name] + linear_change(found.derivatives[name], found.inputs, corner)
        spread = found.spreads[name]
        errors = (run.errors[name] or 0.0) + (found.errors[name] or 0.0) + 1e-6 * around.result_scales[name]
        if abs(run.values[name] - forecast) > _NONLINEAR * (spread.high - spread.low) / 2 + errors:
            shown = found.layout.display.format(forecast, found.layout.measures[name])
            return f"a run gives {name} = {run.format(name)}, and the derivatives {shown}."
    return ""
