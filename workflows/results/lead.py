"""What a reader needs first, as text for the terminal and the report: the verdict and the headlines."""

from collections.abc import Sequence
from dataclasses import dataclass

from coolfem.units import Measure
from coolfem.workflows.results import formatting, glossary, headlines
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.scatter import Variant


@dataclass(frozen=True)
class Card:
    """One headline: its names, its figure, and remarks, such as a line for each limit on it."""

    names: Sequence[str]
    figure: str
    remarks: Sequence[str] = ()
    is_missed: bool = False
    meaning: str = ""
    """What the result is, if its name does not say."""

    @property
    def label(self) -> str:
        """Its names in words."""
        return ", ".join(map(formatting.in_words, self.names))


def states_errors(result: Result) -> bool:
    """Whether anything was discretised. An estimate states no errors."""
    return any(error is not None for error in result.errors.values())


def verdict(result: Result) -> tuple[str, str]:
    """A grade for the stylesheet, and the sentences that open the report."""
    advice = _about_warnings(len(result.warnings))
    if missed := [each for each in result.limits if not each.met]:
        return "bad", f"{_limits_text(result, missed, 'missed')} {advice}"
    opening = "Every design limit is met." if result.limits else "No design limit was set."
    variants = [variant for effect in result.presentation.effects for variant in effect.variants]
    doubt = ""
    if any(variant.failure for variant in variants):
        doubt = " Within the scatter of a correlation, the case has no answer."
    elif at_risk := [each for each in result.limits if any(_misses(result, each, v) for v in variants)]:
        doubt = " " + _limits_text(result, at_risk, "at risk within the scatter of a correlation")
    grade = "warned" if result.warnings or doubt else "good" if result.limits else "plain"
    return grade, f"{opening}{doubt} {advice}"


def _limits_text(result: Result, verdicts: Sequence[Verdict], state: str) -> str:
    names = list(dict.fromkeys(formatting.limit_name(result, each) for each in verdicts))
    noun = "limit" if len(names) == 1 else "limits"
    return f"Design {noun} {state}: {', '.join(names)}."


def _about_warnings(count: int) -> str:
    if count == 0:
        return "No warnings."
    if count == 1:
        return "1 warning: read it before using these figures."
    return f"{count} warnings: read them before using these figures."


def _misses(result: Result, limit: Verdict, variant: Variant) -> bool:
    """Whether a limit is missed in a variant. An event that no longer happens comes later than any limit."""
    name = result.presentation.standard_name(limit.result)
    if name in variant.lost:
        return limit.side == "max" and formatting.measure_of(result, name) is Measure.TIME
    value = variant.gained.get(name, limit.value + variant.shifts.get(name, 0.0))
    return value > limit.limit if limit.side == "max" else value < limit.limit


def cards(result: Result) -> list[Card]:
    """The headlines, each with the limits on it."""
    standard_name = result.presentation.standard_name
    found = []
    for names in headlines.of_result(result):
        limits = [each for each in result.limits if standard_name(each.result) in names]
        lines = [_limit_line(result, each) for each in limits]
        is_missed = not all(each.met for each in limits)
        found.append(Card(names, _figure(result, names), lines, is_missed, _meaning(result, names[0])))
    return found


def _meaning(result: Result, name: str) -> str:
    event = headlines.event_times(result.case).get(name)
    if event is None:
        return glossary.meaning(name)
    watched = formatting.in_words(result.presentation.standard_name(event["result"]))
    crossing = f"rises above {event['above']}" if "above" in event else f"falls below {event['below']}"
    return f"When the {watched} first {crossing}."


def _figure(result: Result, names: Sequence[str]) -> str:
    """The figure of these names, with the largest of their errors."""
    if names[0] in result.values:
        return result.format(max(names, key=lambda name: result.errors[name] or 0.0))
    never_happens = states_errors(result) and names[0] in headlines.event_times(result.case)
    return "not within the run" if never_happens else "not given"


def _limit_line(result: Result, limit: Verdict) -> str:
    name, required, found, margin, _ = formatting.limit_row(result, limit)
    standard_name = result.presentation.standard_name(limit.result)
    named = "Limit" if name == standard_name else f"Limit “{name}”"
    state = f"met, with a margin of {margin}" if limit.met else f"MISSED by {margin.removeprefix('-')}"
    is_own_margin = limit.limit == 0 and limit.value == result.values.get(limit.result)
    if is_own_margin or limit.result not in result.values:  # of an event, only the end of the run is known
        state = "met" if limit.met else "MISSED"
    elif limit.value != result.values[limit.result] and found != result.format(limit.result):
        state += f", at {found} in the other regime"
    return f"{named}: {required}; {state}"


def other_limit_rows(result: Result) -> list[tuple[str, ...]]:
    """The cells under `LIMIT_HEADER`, for the limits that no headline shows. A named one also says what it bounds."""
    leading = [name for names in headlines.of_result(result) for name in names]
    rows = []
    for limit in result.limits:
        bounded = result.presentation.standard_name(limit.result)
        if bounded not in leading:
            name, *cells = formatting.limit_row(result, limit)
            rows.append((name if name == bounded else f"{name} ({bounded})", *cells))
    return rows
