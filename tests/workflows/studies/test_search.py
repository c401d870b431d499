"""Design searches: the bracketing on known functions, then whole searches on closed forms."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sweeping import rows

import coolfem
from coolfem import SolveError
from coolfem.analytic import vapour
from coolfem.workflows.studies.search.bracketing import find_crossing

QUICK = {"estimate": True, "workers": 1}
# The beampipe template's coolant warms by this over its velocity.
RISE_TIMES_VELOCITY = 200 / (998 * 2 * math.pi * 0.021 * 0.5e-3 * 4200)


def crossing(function, tolerance=1e-5):
    calls = []

    def probe(places):
        calls.extend(places)
        return [function(place) for place in places]

    return find_crossing(probe, tolerance), len(calls)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(0.001, 0.999), st.floats(0.1, 300), st.sampled_from([-1, 1]))
def test_the_bracket_holds_the_root_of_a_smooth_function(root, steepness, sign):
    found, calls = crossing(lambda x: sign * math.tanh(steepness * (x - root)))
    assert found.low <= root <= found.high <= found.low + 1e-5
    assert found.converged and not found.jumps and calls < 35


def test_a_jump_is_told_from_a_root():
    found, _ = crossing(lambda x: x - 1 if x < 0.3 else x)
    assert found.jumps and found.low < 0.3 <= found.high


def test_the_lowest_of_several_crossings_is_taken():
    found, _ = crossing(lambda x: math.cos(9 * x))
    assert found.low == pytest.approx(math.pi / 18, abs=1e-5) and found.others == 2


def test_a_crossing_just_before_a_runaway_is_found():
    found, _ = crossing(lambda x: 1 / (0.6 - x) - 1000 if x < 0.6 else None)
    assert found.converged and found.low == pytest.approx(0.599, abs=1e-5)


@pytest.mark.parametrize(
    ("hole", "converged"), [((0.29, 0.31), False), ((0.2, 0.28), True), ((0.26, 0.299), True)]
)
def test_a_bracket_never_hides_failures(hole, converged):
    found, _ = crossing(lambda x: None if hole[0] < x < hole[1] else x**9 - 0.3**9)
    assert found.converged == converged and found.low <= 0.3 <= found.high


@pytest.mark.parametrize("function", [lambda x: x + 1, lambda x: None, lambda x: -1 if x < 0.5 else None])
def test_no_crossing_is_invented(function):
    assert crossing(function)[0] is None


def test_the_least_flow_is_on_the_safe_side_and_a_second_search_solves_nothing(command, tmp_path):
    vary, target = {"coolant.velocity": ["0.01 m/s", "2 m/s"]}, "bulk_temperature_rise <= 3.6 degF"
    found = coolfem.search("beampipe", vary, target, out=tmp_path, **QUICK)
    assert found.bracket[0] < RISE_TIMES_VELOCITY / 2 <= found.bracket[1] == found.value
    assert found.value == pytest.approx(
        RISE_TIMES_VELOCITY / 2, abs=1e-4 * 1.99
    )  # the default share of the range
    assert coolfem.estimate("beampipe", {found.key: found.setting}).values == found.values
    assert len(rows(tmp_path)) == len(found.sweep) < 20
    assert "from coolant.velocity = 0.36" in (tmp_path / "report.html").read_text()

    journals = sorted(tmp_path.rglob("*.log"))
    again = ("--vary", "coolant.velocity=0.01 m/s,2 m/s", "--target", target, "--estimate", "--no-report")
    status, out, _ = command("search", "beampipe", *again, "-o", tmp_path)
    assert status == 0 and found.conclusion in out
    assert sorted(tmp_path.rglob("*.log")) == journals


def test_the_error_of_the_answer_covers_the_exact_one():
    exact = 3000.0
    target = f"nusselt = {float(vapour.nusselt(exact))!r}"
    found = coolfem.search("vapour-profile", {"rayleigh": "1e3, 1e4"}, target, tolerance=1e-8, workers=1)
    assert 0 < abs(found.value - exact) < found.error < 0.01 * exact


@pytest.mark.filterwarnings("ignore::coolfem.CoolfemWarning")
def test_a_whole_number_is_searched_among_whole_numbers():
    def flow(count):
        return coolfem.estimate("plumbing", paper | {"chains.layer3.count": count}).values["mass_flow"]

    paper = {"method": "derylo"}
    target = f"mass_flow >= {(flow(16) + flow(17)) / 2!r} kg/s"
    found = coolfem.search("plumbing", {"chains.layer3.count": [1, 40]}, target, overrides=paper, **QUICK)
    assert (found.setting, found.bracket) == (17, (16, 17))


@pytest.mark.parametrize(
    ("target", "words"), [("<= 0.01 K", "is not reached"), ("<= 100 K", "is met at every point")]
)
def test_a_target_outside_the_range_is_said_to_be(command, tmp_path, target, words):
    span = ("--vary", "coolant.velocity=0.5 m/s,1 m/s", "--estimate", "--no-report", "-j", 1, "-o", tmp_path)
    status, _, err = command("search", "beampipe", *span, "--target", f"bulk_temperature_rise{target}")
    assert status == 1 and words in err and f"{RISE_TIMES_VELOCITY:.5g} K" in err
    assert len(rows(tmp_path)) == 9


def test_no_value_is_given_for_a_level_that_the_result_jumps_over():
    # Laminar and turbulent flow give about 1.9 K and 1.1 K at the transition.
    with pytest.raises(SolveError, match="jumps from"):
        coolfem.search("beampipe", {"coolant.velocity": "1 m/s, 4 m/s"}, "wall_to_bulk = 1.4 K", **QUICK)


@pytest.mark.parametrize(
    ("vary", "target", "words"),
    [
        ("gap=1 mm", "wall_to_bulk=1 K", "two ends"),
        ("gap=1 mm,1000 um", "wall_to_bulk=1 K", "are equal"),
        ("title=a,b", "wall_to_bulk=1 K", "no range"),
        ("gap=1 mm,2 mm", "wall_to_bulk", "RESULT<=VALUE"),
        ("gap=1 mm,2 mm", "wall_bulk=1 K", 'Did you mean "wall_to_bulk"'),
        ("gap=1 mm,2 mm", "wall_to_bulk=1 W", "not a unit"),
    ],
)
def test_bad_input_is_refused(command, vary, target, words):
    status, _, err = command("search", "beampipe", "--vary", vary, "--target", target)
    assert status == 2 and words in err
