"""The published comparisons of the beampipe, plumbing, porous-insert and vapour-column estimates."""

from importlib import import_module
from pathlib import Path

import pytest

from coolfem.workflows.kinds.beampipe.validation import tables as beampipe_tables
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


def test_all_120_rows_are_counted():
    count, *shown = rerun("beampipe-tables").comparisons
    assert count.value == count.reference == 120
    assert len(shown) == 18


def test_the_plumbing_table_comes_out_as_printed():
    rows = rerun("plumbing").comparisons
    assert [round(row.value * 6e4, 2) for row in rows[::2]] == [0.28, 0.15, 0.11, 0.25, 0.13, 0.10]
    assert [round(row.value, 1) for row in rows[1::2]] == [0.8, 2.9, 6.1, 1.3, 4.8, 9.5]


@pytest.mark.parametrize(
    ("subject", "tolerance"), [("ducts", 1e-4), ("porous-inserts", 0.05), ("vapour-column", 0.03)]
)
def test_a_difference_is_small_or_explained(subject, tolerance):
    plain = [row for row in rerun(subject).comparisons if not row.note]
    assert len(plain) >= 2
    assert [row.value for row in plain] == pytest.approx([row.reference for row in plain], rel=tolerance)
