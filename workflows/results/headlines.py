"""Which results lead a report: those that the case names, or else those that it asks about. No number leads twice.

The choice is made from what is stored, by the standard names, so it has no bearing on the solve.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from coolfem.units import Measure

if TYPE_CHECKING:
    from coolfem.workflows.results.result import Result

_FEWEST = 3
_MOST = 6
_STRESS = "max_von_mises_stress"
_AVERAGED_STRESS = "max_averaged_von_mises_stress"  # it differs where the peak is at a singular corner
# The results that are another in a different unit.
_REPEATS = {"boil_off_volume": "boil_off", "coolant_mass_flow": "volume_flow"}
_MARGINS = ("temperature_margin", "coolant_dry_out_margin", "coolant_saturation_margin")


def is_imbalance(name: str) -> bool:
    """Whether a result is a check on the solve, such as `energy_imbalance`, and no figure of the design."""
    return name.endswith("_imbalance")


def typed_headlines(case: Mapping[str, Any]) -> list[str]:
    """The names in the key `headlines` of a resolved case, which may hold one name without a list."""
    typed = case.get("headlines", ())
    return [typed] if isinstance(typed, str) else list(typed)


def event_times(case: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Each event of a resolved case, by the name of its result."""
    return {f"{str(event['name']).strip()}_time": event for event in case.get("events", ())}


def choose(
    measures: Mapping[str, Measure],
    typed: Sequence[str],
    required: Sequence[str],
    is_same: Callable[[str, str], bool],
) -> list[list[str]]:
    """The headlines, in order. Each is a list of the names under which one number was asked for.

    `measures` has the results that may lead unasked, in the kind's order. If any are `typed`, they alone lead.
    Otherwise those that are `required`, by a limit or an event, come first. All names are standard ones.

    >>> same = lambda one, other: {one, other} == {"peak", "region_peak"}
    >>> measures = dict.fromkeys(["peak", "region_peak", "mean", "lowest", "boil_off"], Measure.NUMBER)
    >>> choose(measures, [], [], same)
    [['boil_off'], ['peak'], ['mean']]
    >>> choose(measures, ["peak", "lowest", "region_peak"], ["mean"], same)
    [['peak', 'region_peak'], ['lowest']]
    """
    groups: list[list[str]] = []

    def add(names: Iterable[str], most: float, joins: bool = False) -> None:
        for name in names:
            twin = next((group for group in groups if name in group or is_same(name, group[0])), None)
            if twin is None and len(groups) < most:
                groups.append([name])
            elif twin is not None and joins and name not in twin:
                twin.append(name)

    if typed:
        add(typed, len(typed), joins=True)
        return groups
    results = [name for name in measures if not is_imbalance(name) and _REPEATS.get(name) not in measures]
    slopes = [name for name in results if measures[name] is Measure.SLOPE]
    others = [name for name in results if name not in slopes]
    add(required, _MOST, joins=True)
    is_singular = {_STRESS, _AVERAGED_STRESS} <= measures.keys() and not is_same(_STRESS, _AVERAGED_STRESS)
    asked = ("boil_off", _AVERAGED_STRESS if is_singular else _STRESS, "coolant_headroom", "leakage_headroom")
    add([*slopes[:1], *(name for name in asked if name in measures), *others[:1]], _MOST)
    add((name for name in _MARGINS if name in measures), _MOST)
    if "max_displacement" in measures and not slopes:
        add(["max_displacement"], _MOST)
    add((name for name in others[:_FEWEST] if name != "min_temperature"), _FEWEST + 1)
    add(others, _FEWEST)
    return groups


def of_result(result: "Result") -> list[list[str]]:
    """The headlines of a result. One may have no value, as the time of an event that never happens."""
    presentation = result.presentation
    measures = presentation.measures

    def is_same(one: str, other: str) -> bool:
        if not (one in result.values and other in result.values and measures[one] is measures[other]):
            return False
        error = min(result.errors[one] or 0.0, result.errors[other] or 0.0)
        texts = {
            presentation.display.digits(result.values[name], measures[one], error) for name in (one, other)
        }
        return len(texts) == 1

    events = event_times(result.case)
    stops = [event for name, event in events.items() if event.get("stop") and name in result.values]
    thresholds = [presentation.standard_name(event["result"]) for event in stops]

    def says_little(name: str) -> bool:
        """As a result does that is zero, an input, or the threshold at which the run stopped."""
        value = result.values[name]
        boils = (
            name == "coolant_saturation_margin" and value < 0 and "coolant_dry_out_margin" in result.values
        )
        is_zero = not (value or result.errors[name])
        is_threshold = any(is_same(name, each) for each in thresholds)
        is_given = ("max_temperature" if name == "peak_time" else name) in presentation.given
        return name in presentation.unprinted or boils or is_zero or is_given or is_threshold

    missed_first = sorted(result.limits, key=lambda verdict: verdict.met)
    return choose(
        {name: measures[name] for name in result.standard_names if not says_little(name)},
        [presentation.standard_name(name) for name in typed_headlines(result.case)],
        [*(presentation.standard_name(each.result) for each in missed_first), *events],
        is_same,
    )
