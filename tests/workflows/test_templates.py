"""Every template against the results that were recorded when it was first released. Never regenerate the record.

A result may move only within its recorded error. A correction that moves one further changes that entry, and
says why in its commit.
"""

import json
import warnings
from pathlib import Path

import pytest

import coolfem

RECORDED = json.loads((Path(__file__).parents[1] / "saved/template_results.json").read_text())
ROUNDING = 1e-6  # of a result that is not discretised, and so has no error of its own


@pytest.mark.parametrize("name", RECORDED)
def test_a_template_gives_its_recorded_results(name):
    recorded = RECORDED[name]
    with warnings.catch_warnings(action="ignore"):
        result = coolfem.run(name)
        estimate = coolfem.estimate(name)

    assert recorded["results"]
    assert recorded["estimate"]
    for key, (value, error) in recorded["results"].items():
        if key.endswith("_imbalance"):
            assert result.values[key] < 1e-5, key
        else:
            assert result.values[key] == pytest.approx(value, rel=ROUNDING, abs=error or 0.0), key
    for key, value in recorded["estimate"].items():
        assert estimate.values[key] == pytest.approx(value, rel=ROUNDING, abs=1e-9), key

    for table, columns in recorded["tables"].items():
        assert set(columns) <= set(result.tables[table]), table
        assert table == "convergence" or list(result.tables[table])[: len(columns)] == columns, table
    figures = [figure.name for figure in (*result.presentation.plots, *result.presentation.views)]
    assert set(recorded["figures"]) <= set(figures)
    assert set(recorded["budget"]) <= set(result.budget)
    assert set(recorded["comparisons"]) <= {row.quantity for row in result.comparisons}
    assert set(recorded.get("limits_met", ())) <= {limit.name for limit in result.limits if limit.met}
    assert len(result.warnings) == recorded["warnings"], result.warnings


def test_the_meshed_cool_down_agrees_with_its_network_and_its_estimate():
    """The test above holds each template to its record."""
    meshed, lumped = (RECORDED[name] for name in ("cryostat-cooldown", "cryostat-network-cooldown"))
    for name in ("cooldown_time", "stored_energy"):
        assert meshed["results"][name][0] == pytest.approx(lumped["results"][name][0], rel=0.01)
    assert meshed["estimate"]["cooldown_time"] == pytest.approx(
        meshed["results"]["cooldown_time"][0], rel=0.01
    )
