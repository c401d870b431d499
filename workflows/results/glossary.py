"""What a result is, in a line, for the reader of a report who cannot tell from its name."""

from collections.abc import Iterable

# By the end of a result's name. The first that fits is taken.
_MEANINGS = {
    "dry_out_margin": "A lower bound of the critical heat flux, over the actual flux.",
    "saturation_margin": "The boiling point less the hottest wetted wall. Below zero, the wall boils.",
    "temperature_margin": "The critical temperature less the strand's highest.",
    "coolant_headroom": "How much warmer the coolant can be before thermal runaway.",
    "leakage_headroom": "The factor by which the leakage can grow before thermal runaway.",
    "figure_of_merit": "The sensor's peak less the coolant's temperature, over the heat per area of sensor.",
    "wall_to_bulk": "The wetted wall's temperature less the coolant's bulk temperature.",
    "heat_load": "The net heat that reaches a node of fixed temperature.",
    "deterioration": "Above 0.3, heat transfer to supercritical helium deteriorates.",
    "saturation_power": "The load at which the wall would reach the boiling point.",
    "gain_at_equal_flow": "The film coefficient over that of a plain tube with the same flow.",
    "gain_at_equal_power": "The film coefficient over that of a plain tube with the same pumping power.",
    "residual_slope_error": "The rms slope, with the tilt and the best circle removed.",
    "slope_error": "The rms slope, with the tilt removed.",
    "averaged_von_mises_stress": "With a local mean in place of the stress at each singular corner.",
    "heat_to_liquid": "The heat that comes down the neck, without any other load on the bath.",
    "neck_boil_off": "The boil-off that the heat down the neck would cause alone.",
    "profile_downflow": "The fastest downflow at the height of the profile. Upward is positive.",
    "wall_layer_thickness": "From the wall to where the flow reverses, or else to where it is slowest.",
}


def meaning(name: str) -> str:
    """A sentence or two on a result, or "" if its name says enough."""
    return _MEANINGS.get(_term(name), "")


def terms(names: Iterable[str], besides: Iterable[str] = ()) -> dict[str, str]:
    """The meaning of each term in the `names` of some results, `besides` those in some other names.

    >>> list(terms(["bore_1_dry_out_margin", "bore_2_dry_out_margin", "heat", "wall_to_bulk"], ["max_wall_to_bulk"]))
    ['dry_out_margin']
    """
    known = {"", *map(_term, besides)}
    return {term: _MEANINGS[term] for term in map(_term, names) if term not in known}


def _term(name: str) -> str:
    return next((term for term in _MEANINGS if f"_{name}".endswith(f"_{term}")), "")
