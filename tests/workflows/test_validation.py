"""`coolfem validate`: every published comparison is within its tolerance, and a wrong solver would not be."""

import math
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from coolfem.errors import SolveError
from coolfem.solvers.heat import Convection
from coolfem.units import Measure
from coolfem.workflows.cli import call
from coolfem.workflows.kinds.beampipe.validation import tables as beampipe_tables
from coolfem.workflows.results.tolerances import EXACT, Check, Tolerance
from coolfem.workflows.validation import SUBJECTS, rerun

ROWS = beampipe_tables.printed_rows()
WORKFLOWS = Path(__file__).parents[2] / "workflows"


def test_every_module_of_comparisons_is_a_listed_subject():
    files = [*WORKFLOWS.rglob("validation.py"), *WORKFLOWS.rglob("validation/[!_]*.py")]
    listed = [Path(import_module(module).__file__) for module in SUBJECTS.values()]
    assert sorted(path.resolve() for path in listed) == sorted(path.resolve() for path in files)


@pytest.mark.filterwarnings("ignore::coolfem.errors.CoolfemWarning")
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['coolant']}-{row['velocity_cm_s']}")
def test_a_row_of_yamamotos_tables_comes_out_within_its_rounding_and_half_a_percent(row):
    assert beampipe_tables.misfit(row) <= 0.005


@pytest.mark.parametrize(
    "change", [{"regime": "T"}, {"wall_to_bulk_K": "2.79"}, {"dissipation_W": "1"}], ids=str
)
def test_a_wrong_figure_would_be_noticed(change):
    assert beampipe_tables.misfit(ROWS[0] | change) > 0.005


@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_comparison_is_within_its_tolerance(subject):
    study = rerun(subject)
    assert study.comparisons
    assert not study.misses
    assert all(row.tolerance.reason for row in study.comparisons)


def test_all_120_rows_are_counted():
    count, *shown = rerun("beampipe-tables").comparisons
    assert count.value == count.reference == 120
    assert len(shown) == 18


def test_validate_passes_and_then_fails_once_the_solver_is_perturbed(monkeypatch, capsys):
    assert call(["validate", "nafems", "plumbing"]) == 0
    assert "and 0 are missed" in capsys.readouterr().out

    def one_percent_more(assemble):
        return lambda term, system: assemble(
            replace(term, film_coefficient=1.01 * term.film_coefficient), system
        )

    for stage in ("assemble_with_conductors", "assemble"):
        monkeypatch.setattr(Convection, stage, one_percent_more(getattr(Convection, stage)))
    assert call(["validate", "nafems", "plumbing"]) == 1
    output = capsys.readouterr().out
    assert "and 1 are missed" in output
    assert "nafems missed its tolerance: T4" in output


def test_a_subject_that_cannot_be_solved_fails_and_the_next_still_runs(monkeypatch, capsys):
    def fail(term, system):
        raise SolveError("a broken solver.")

    monkeypatch.setattr(Convection, "assemble", fail)
    assert call(["validate", "nafems", "plumbing"]) == 1
    output = capsys.readouterr().out
    assert "nafems could not be solved: a broken solver." in output
    assert "12 are met" in output


@pytest.mark.parametrize(
    ("tolerance", "verdicts"),
    [
        (Tolerance.share(0.01, "why"), {-10.09: "met", -9.91: "met", -10.11: "MISSED", -9.89: "MISSED"}),
        (Tolerance.amount(2, "why"), {-8: "met", -12.1: "MISSED"}),
        (Tolerance.at_most("why"), {-1e9: "met", -9.9: "MISSED"}),
        (Tolerance.at_least("why"), {1e9: "met", -10.1: "MISSED"}),
        (
            Tolerance.known_difference(0.1, 0.2, "why"),
            {-8.5: "known difference", -10: "MISSED", -7: "MISSED"},
        ),
    ],
)
def test_a_verdict_follows_its_bounds(tolerance, verdicts):
    for value, verdict in (verdicts | {math.nan: "MISSED"}).items():
        assert Check("a figure", value, -10, "a source", tolerance=tolerance).verdict == verdict


def test_a_temperature_takes_no_share_as_its_tolerance():
    with pytest.raises(ValueError, match="amount"):
        Check("a peak", 300.5, 300, "a source", Measure.TEMPERATURE, tolerance=EXACT)
