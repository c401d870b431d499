"""Ties, unmatched meshes and contacts across gaps in whole cases, against closed forms."""

from math import log, pi

import numpy as np
import parts
import pytest
from running import first_level, solved
from unmatched import block, plane, saved, side_by_side

from coolfem.errors import InputError
from coolfem.workflows.run.analysis import estimated
from coolfem.workflows.run.casefile import read_case


def ends(length=0.02, start=0.0, dimension=3):
    return [
        {"name": "hot", "select": plane(0, start, dimension), "temperature": "400 K"},
        {"name": "cold", "select": plane(0, length, dimension), "temperature": "300 K"},
    ]


def case(mesh, boundaries, contact=None, **material):
    regions = [{"name": name, "conductivity": "100 W/m/K", **material} for name in "ab"]
    contacts = [{"name": "joint", "between": ["a", "b"], **contact}] if contact else []
    return {"kind": "solid", "mesh": mesh, "regions": regions, "boundaries": boundaries, "contacts": contacts}


def bars(tmp_path, gap=0.0, cell_type="tetra10", axisymmetric=False, start=0.0):
    a = block(cell_type, [(start, 0.01), (0, 0.01), (0, 0.01)], (2, 2, 2), seed=1)
    b = block(cell_type, [(0.01 + gap, 0.02), (0, 0.01), (0, 0.01)], (2, 3, 1), seed=2)
    return saved(side_by_side(axisymmetric, a=a, b=b), tmp_path / "bars.vtu")


def deck(tmp_path, gap, options=""):
    """Two Abaqus parts of 10 mm, whose facing ends are tied."""
    lines = []
    for name, start, counts, face in (("a", 0, (1, 1, 2), "S4"), ("b", 10 + gap, (1, 3, 1), "S6")):
        mesh = block("hexahedron", [(start, start + 10), (0, 10), (0, 10)], counts)
        lines += [
            f"*Part, name={name}",
            "*Node",
            *(f"{k}, {x}, {y}, {z}" for k, (x, y, z) in enumerate(mesh.points, 1)),
        ]
        lines += [
            f"*Element, type=DC3D8, elset={name}",
            *(", ".join(map(str, [k, *cell + 1])) for k, cell in enumerate(mesh.cells, 1)),
        ]
        lines += ["*Surface, name=end", f"{name}, {face}", "*End Part"]
    lines += [
        "*Assembly, name=all",
        *(f"*Instance, name={name}-1, part={name}\n*End Instance" for name in "ab"),
    ]
    lines += [f"*Tie, name=weld{options}", "b-1.end, a-1.end", "*End Assembly"]
    (tmp_path / "tie.inp").write_text("\n".join(lines) + "\n")
    return {"file": str(tmp_path / "tie.inp"), "unit": "mm"}


@pytest.mark.parametrize(("gap", "options"), [(0, ""), (0.1, ""), (2, ", position tolerance=2.5")])
def test_a_tie_bonds_its_surfaces(tmp_path, gap, options):
    values, warnings = first_level(case(deck(tmp_path, gap, options), ends(0.02 + gap / 1000)))
    assert (values["cold_heat_flow"], warnings) == (pytest.approx(50, rel=1e-9), "")


def test_a_contact_takes_the_place_of_a_tie(tmp_path):
    values, _ = first_level(case(deck(tmp_path, 0), ends(), {"conductance": "5000 W/m^2/K"}))
    assert (values["joint_heat_flow"], values["joint_temperature_jump"]) == pytest.approx((25, 50))


def test_unmatched_halves_are_bonded_with_a_note_and_count_as_one_body(tmp_path):
    content = case(bars(tmp_path), [{"name": "hot", "select": plane(0, 0), "power": "50 W"}, ends()[1]])
    result = solved(content)
    assert result.values["max_temperature"] == pytest.approx(400, abs=1e-7)
    (note,) = result.warnings
    assert "They are joined" in note
    checked = read_case(content)
    with pytest.warns(match="far from uniform|joined"):
        assert estimated(checked.kind, checked.case).values["a_mean_temperature"] == pytest.approx(375)
        assert checked.kind.describe(checked.case)["connected bodies"] == "1"


def test_the_merge_tolerance_bonds_a_finished_mesh(tmp_path):
    mesh = bars(tmp_path, 1e-6)
    values, warnings = first_level(case(mesh, ends()))
    assert values["cold_heat_flow"] == pytest.approx(0, abs=1e-9)
    assert "1 µm apart" in warnings
    values, warnings = first_level(case(mesh | {"merge_tolerance": "2 um"}, ends()))
    assert values["cold_heat_flow"] == pytest.approx(1 / (0.02 - 1e-6))
    assert "apart" not in warnings


def test_a_contact_bridges_a_gap_in_cad_and_its_faces_are_not_cooled(tmp_path):
    file = parts.write_step(
        tmp_path / "gap.step", [("a", (0, 0, 0, 10, 10, 10)), ("b", (10.001, 2, 3, 9.999, 12, 5))]
    )
    air = {"name": "air", "remaining": True, "film_coefficient": "10 W/m^2/K", "ambient_temperature": "300 K"}
    content = case(
        {"file": str(file), "size": "6 mm"}, [air], {"conductance": "2000 W/m^2/K"}, conductivity="1e6 W/m/K"
    )
    content["regions"][0]["power"] = "1 W"
    values, warnings = first_level(content)
    films, joint = 10e-6 * np.array([600 - 40, 120 + 34 * 9.999 - 40]), 2000 * 40e-6
    rises = np.linalg.solve(np.diag(films) + joint * np.array([[1, -1], [-1, 1]]), [1, 0])
    assert (values["joint_temperature_jump"], warnings) == (pytest.approx(rises[0] - rises[1], rel=1e-4), "")
    checked = read_case(content)
    assert estimated(checked.kind, checked.case).values["b_mean_temperature"] == pytest.approx(300 + rises[1])


def test_a_layer_fills_the_clearance_between_two_rings(tmp_path):
    mesh = bars(tmp_path, 1e-4, "quad9", axisymmetric=True, start=0.005)
    result = solved(
        case(mesh, ends(start=0.005, dimension=2), {"thickness": "0.1 mm", "conductivity": "1 W/m/K"})
    )
    resistance = (log(2) / 100 + 1e-4 / 0.01 + log(20 / 10.1) / 100) / (2 * pi * 0.01)
    assert result.values["joint_heat_flow"] == pytest.approx(100 / resistance, rel=1e-5)
    assert any("across a gap of 100 µm" in text for text in result.assumptions)


def test_a_wide_gap_is_refused_unless_it_is_stated(tmp_path):
    mesh, contact = bars(tmp_path, 4e-3), {"resistance": "1 K*cm^2/W"}
    with pytest.raises(InputError, match=r"contacts\.joint\.between: .*max_gap"):
        first_level(case(mesh, ends(), contact))
    values, _ = first_level(case(mesh, ends(), contact | {"max_gap": "5 mm"}))
    assert values["joint_heat_flow"] == pytest.approx(100 / (1.6 + 1))


def test_a_gap_that_is_not_thin_is_bridged_with_a_warning_unless_it_is_stated(tmp_path):
    mesh = bars(tmp_path, 1e-3, "quad9")
    for contact, warns in (
        ({"resistance": "1 K*cm^2/W"}, True),
        ({"resistance": "1 K*cm^2/W", "max_gap": "2 mm"}, False),
        ({"thickness": "1 mm", "conductivity": "10 W/m/K"}, False),
    ):
        values, warnings = first_level(case(mesh, ends(dimension=2), contact))
        assert values["joint_heat_flow"] == pytest.approx(1 / (1.9e-4 + 1e-4))
        assert ("do not touch" in warnings) == warns


def test_a_bonded_slab_cools_as_one(tmp_path):
    storing = {"density": "1000 kg/m^3", "specific_heat": "1000 J/kg/K"}
    content = case(bars(tmp_path, cell_type="triangle6"), ends(dimension=2)[1:], **storing)
    result = solved(content | {"transient": {"duration": "2 s", "initial_temperature": "400 K"}})
    modes = (np.arange(50) + 0.5) * pi
    left = (2 / modes**2 * np.exp(-(modes**2) * 0.5)).sum()
    assert result.values["cold_energy"] == pytest.approx(2e4 * (1 - left), rel=3e-4)
    assert result.values["energy_imbalance"] < 1e-9
