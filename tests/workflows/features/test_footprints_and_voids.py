"""Selectors, footprints and closed voids in whole cases, against closed forms."""

from math import log, pi, sin

import numpy as np
import parts
import pytest
from ladders import uniform
from running import first_level, quietly, solved
from unmatched import block, box, dimension_of, drawn, metres, plane, saved, side_by_side

from coolfem.errors import InputError
from coolfem.geometry.io import survey_cad
from coolfem.geometry.mesh.footprints import boundary_area
from coolfem.workflows.run.analysis import estimated
from coolfem.workflows.run.casefile import read_case

MM = 1e-3
AIR = {"name": "air", "remaining": True, "film_coefficient": "10 W/m^2/K", "ambient_temperature": "300 K"}


def case(mesh, *boundaries, conductivity=200, **region):
    regions = [{"name": "all", "remaining": True, "conductivity": f"{conductivity} W/m/K", **region}]
    return {"kind": "solid", "mesh": mesh, "regions": regions, "boundaries": list(boundaries)}


def cold(z, dimension=3):
    return {"name": "cold", "select": plane(dimension - 1, z, dimension), "temperature": "300 K"}


def step(tmp_path, *solids, size="10 mm"):
    return {
        "file": str(
            parts.write_step(tmp_path / "part.step", [(f"p{k}", each) for k, each in enumerate(solids)])
        ),
        "size": size,
    }


def plate(tmp_path, cell_type="tetra10", size=(40, 30, 5), cells=(3, 2, 1)):
    spans = [(0, length * MM) for length in size]
    return saved(side_by_side(all=block(cell_type, spans, cells, seed=1)), tmp_path / "plate.vtu")


def hollow(outer, *holes):
    return lambda occ: occ.cut([(3, occ.addBox(*outer))], [(3, occ.addBox(*hole)) for hole in holes])


# Voids


def test_remaining_leaves_out_a_sealed_void(tmp_path):
    mesh = step(tmp_path, hollow((0, 0, 0, 20, 20, 20), (2, 2, 2, 16, 16, 16)))
    values, warnings = first_level(case(mesh, AIR, conductivity=400, power="1 W"))
    assert values["air_surface_temperature"] == pytest.approx(300 + 1 / (10 * 2400e-6))
    assert "leaves out the walls of a closed void around (0.01, 0.01, 0.01) m" in warnings


def test_a_box_round_the_whole_part_warns_of_a_void(tmp_path):
    mesh = step(tmp_path, hollow((0, 0, 0, 20, 20, 20), (2, 2, 2, 16, 16, 16)))
    air = AIR | {"remaining": False, "select": box((-1, -1, -1), (1, 1, 1))}
    assert "takes the walls of a closed void" in first_level(case(mesh, air, power="1 W"))[1]


def test_a_void_may_be_closed_by_two_parts_and_its_walls_may_still_be_selected(tmp_path):
    mesh = step(tmp_path, hollow((0, 0, 0, 20, 20, 10), (2, 2, 2, 16, 16, 10)), (0, 0, 10, 20, 20, 2))
    floor = {"name": "floor", "select": {"near": metres(0.01, 0.01, 0.003)}, "heat_flux": "1 W/cm^2"}
    values, _ = first_level(case(mesh, AIR, floor))
    assert values["air_surface_temperature"] == pytest.approx(300 + 2.56 / (10 * 1760e-6))


def test_a_tied_lid_closes_a_void_and_only_its_overhang_is_cooled(tmp_path):
    cup = drawn(hollow((0, 0, 0, 3, 3, 2), (0.2, 0.2, 0.5, 2.6, 2.6, 2)), 2.0, order=1)
    mesh = saved(
        side_by_side(cup=cup, lid=block("tetra", [(-1, 4), (-1, 4), (2, 3)], (1, 1, 1))), tmp_path / "box.vtu"
    )
    values, _ = first_level(case(mesh, AIR, power="990 W"))
    assert values["air_surface_temperature"] == pytest.approx(300 + 99 / (24 + 50 + 20), rel=1e-9)


@pytest.mark.parametrize(
    ("axisymmetric", "area", "said"), [(False, 16, "counts as a bore"), (True, 12 * 5 * pi, "leaves out")]
)
def test_a_hole_in_a_section_is_a_bore_if_planar_and_a_void_if_turned(tmp_path, axisymmetric, area, said):
    section = drawn(
        lambda occ: occ.cut([(2, occ.addRectangle(1, 0, 0, 3, 3))], [(2, occ.addRectangle(2, 1, 0, 1, 1))]),
        1.0,
    )
    mesh = saved(side_by_side(axisymmetric, all=section), tmp_path / "section.vtu")
    values, warnings = first_level(case(mesh, AIR, power="1000 W"))
    assert values["air_surface_temperature"] == pytest.approx(300 + 100 / area, rel=1e-9)
    assert said in warnings


# Footprints


def peak_under(flux, k, size, lower, upper):
    """The rise in the middle of a rectangle of flux on a plate whose other face is cold, by a Fourier series."""
    factors, rates = [], []
    for length, start, end in zip(size, lower, upper, strict=False):
        rate = np.arange(1500) * pi / length
        means = (end * np.sinc(rate * end / pi) - start * np.sinc(rate * start / pi)) / length
        factors.append(np.where(rate > 0, 2, 1) * means * np.cos(rate * (start + end) / 2))
        rates.append(rate)
    rate = np.maximum(np.hypot(rates[0][:, None], rates[1]), 1e-9)
    return flux / k * factors[0] @ (np.tanh(rate * size[2]) / rate) @ factors[1]


def test_a_flat_box_takes_its_share_of_two_faces(tmp_path):
    mesh = step(tmp_path, (0, 0, 0, 10, 20, 5), (10, 0, 0, 90, 20, 5))
    beam = {"name": "beam", "select": box((0, 0, 0.005), (0.04, 0.02, 0.005)), "heat_flux": "1 W/cm^2"}
    values, warnings = first_level(case(mesh, cold(0), beam))
    assert (values["cold_heat_flow"], warnings) == (pytest.approx(8, rel=1e-9), "")


def test_a_box_round_a_dimple_warns_and_with_clip_spreads_its_load(tmp_path):
    def dimpled(occ):
        occ.cut([(3, occ.addBox(-20, -20, 0, 40, 40, 3))], [(3, occ.addCylinder(3, 3, 0, 0, 0, 0.3, 0.5))])

    def chip(**keys):
        return {
            "name": "chip",
            "select": box((-0.01, -0.01, -5e-4), (0.01, 0.01, 5e-4), **keys),
            "power": "20 W",
        }

    mesh = step(tmp_path, dimpled)
    assert "add clip = true" in first_level(case(mesh, cold(0.003), chip()))[1]
    aside = {"probes": [{"name": "aside", "at": metres(-0.001, -0.001, 0)}]}
    values, warnings = first_level(case(mesh, cold(0.003), chip(clip=True)) | aside)
    assert (values["aside_temperature"], warnings) == (pytest.approx(300.75, abs=0.02), "")
    assert values["max_temperature"] < 300.9  # the dimple's rim is heated from two sides


@pytest.mark.parametrize("cell_type", ["tetra10", "hexahedron27"])
def test_the_peak_of_a_spot_smaller_than_a_facet_is_within_its_error(tmp_path, cell_type):
    lower, upper = (0.0163, 0.0112, 0.005), (0.0183, 0.0127, 0.005)
    spot = {"name": "spot", "select": box(lower, upper), "heat_flux": "1e7 W/m^2"}
    two_levels = {"accuracy": {"max_unknowns": 40_000}} if cell_type == "hexahedron27" else {}
    result = solved(case(plate(tmp_path, cell_type), cold(0), spot) | two_levels)
    rise = peak_under(1e7, 200, (0.04, 0.03, 0.005), lower[:2], upper[:2])
    assert result.values["cold_heat_flow"] == pytest.approx(30, rel=1e-6)
    checked = read_case(case(plate(tmp_path, cell_type), cold(0), spot))
    assert checked.kind.describe(checked.case)["unlisted faces"] == "0.001897 m^2, adiabatic"
    assert abs(result.values["max_temperature"] - 300 - rise) < result.errors["max_temperature"] < 0.03 * rise


@pytest.mark.parametrize("cell_type", ["triangle6", "quad9"])
def test_the_heat_through_a_fixed_strip_is_within_its_error(tmp_path, cell_type):
    # Conformal mapping gives the constriction of an isothermal strip on the end of a long bar.
    mesh = plate(tmp_path, cell_type, (20, 60), (3, 5))
    strip = {"name": "strip", "select": box((0.0077, 0.06), (0.0123, 0.06)), "temperature": "400 K"}
    result = solved(case(mesh, cold(0, 2), strip))
    heat = 100 * 200 / (3 - log(sin(pi / 2 * 4.6 / 20)) / pi)
    assert abs(result.values["cold_heat_flow"] - heat) < min(result.errors["cold_heat_flow"], 0.002 * heat)
    assert (result.values["max_temperature"], list(result.warnings)) == (pytest.approx(400), [])


@pytest.mark.parametrize(("cell_type", "accuracy"), [("quad", {}), ("triangle", {"tolerance": 0.002})])
def test_the_heat_through_a_bonded_strip_is_within_its_error(tmp_path, cell_type, accuracy):
    bar = block(cell_type, [(0, 0.02), (0, 0.06)], (7, 14), seed=7)
    strip = block(cell_type, [(0.0063, 0.0137), (0.06, 0.061)], (3, 1))
    hot = {"name": "hot", "select": plane(1, 0.061, 2), "temperature": "400 K"}
    content = case(saved(side_by_side(bar=bar, strip=strip), tmp_path / "bar.vtu"), cold(0, 2), hot)
    content["regions"].append({"name": "strip", "conductivity": "2e7 W/m/K"})
    result = solved(content | {"accuracy": accuracy})
    heat = 100 * 200 / (3 - log(sin(pi / 2 * 7.4 / 20)) / pi)
    assert abs(result.values["cold_heat_flow"] - heat) < min(result.errors["cold_heat_flow"], 0.002 * heat)


def test_the_only_sink_takes_the_load_with_no_least_error(tmp_path):
    strip = {"name": "strip", "select": box((0.0077, 0.03), (0.0123, 0.03)), "temperature": "300 K"}
    result = solved(case(plate(tmp_path, "triangle6"), strip, power="5 W"))
    assert abs(result.values["strip_heat_flow"] - 5) + result.errors["strip_heat_flow"] < 1e-8


def test_a_spot_that_reaches_through_a_foil_warns_and_a_raised_sphere_does_not(tmp_path):
    mesh = saved(
        side_by_side(True, all=block("quad", [(0, 0.02), (0, 0.001)], (7, 1))), tmp_path / "foil.vtu"
    )
    for shape, sides in (
        ({"cylinder": {"radius": "5 mm"}}, 2),
        ({"sphere": {"radius": "25.495098 mm", "centre": metres(0, 0.026)}}, 1),
    ):
        spot = {"name": "spot", "select": shape | {"clip": True}, "heat_flux": "1 W/mm^2"}
        values, warnings = first_level(case(mesh, spot, AIR))
        assert values["air_heat_flow"] == pytest.approx(sides * 25 * pi)
        assert ("on each side of a wall" in warnings) == (sides == 2)


def test_every_condition_acts_on_its_own_part_of_a_facet(tmp_path):
    def patch(name, x, **conditions):
        return {"name": name, "select": box((x, 0.01, 0.005), (x + 0.004, 0.02, 0.005)), **conditions}

    disc = {"sphere": {"radius": "3 mm", "centre": metres(0.03, 0.015, 0.005)}, "clip": True}
    content = case(
        plate(tmp_path, "hexahedron27", cells=(1, 1, 1)),
        cold(0),
        patch("film", 0.003, film_coefficient="50 W/m^2/K", ambient_temperature="280 K"),
        patch("glow", 0.007, emissivity=0.5, ambient_temperature="100 K"),
        patch("gauge", 0.011),
        {"name": "spot", "select": disc, "heat_flux": "100 W/m^2"},
        AIR | {"ambient_temperature": "310 K"},
        conductivity=1e4,
    )
    expected = {
        "film_heat_flow": 50 * 40e-6 * 20,
        "glow_heat_flow": 0.5 * 5.670374419e-8 * 40e-6 * (300**4 - 100**4),
        "spot_heat_flow": -100 * 9e-6 * pi,
        "air_heat_flow": -100 * (1200 + 700 - 120 - 9 * pi) * 1e-6,
    }
    values, warnings = first_level(content)
    checked = read_case(content)
    with pytest.warns(match="far from uniform"):
        lumped = estimated(checked.kind, checked.case).values
    for found in (values, lumped):
        # The Biot number.
        assert {name: found[name] for name in expected} == pytest.approx(expected, rel=3e-5)
    assert (values["gauge_surface_temperature"], warnings) == (pytest.approx(300), "")


def test_a_table_and_a_link_act_on_a_footprint_alone_and_an_enclosure_refuses_it(tmp_path):
    (tmp_path / "load.csv").write_text("x [mm],heat flux [W/m^2]\n0,0\n40,4000\n")
    spot = {
        "name": "spot",
        "select": box((0.011, 0.03), (0.017, 0.03)),
        "load_file": str(tmp_path / "load.csv"),
    }
    pad = {"name": "pad", "select": box((0.021, 0.03), (0.026, 0.03))}
    content = case(plate(tmp_path, "triangle6"), spot, pad) | {
        "nodes": [{"name": "sink", "temperature": "300 K"}],
        "links": [{"name": "strap", "between": ["pad", "sink"], "conductance": "2 W/K"}],
    }
    values, _ = first_level(content)
    assert (values["strap_heat_flow"], values["pad_surface_temperature"]) == pytest.approx((8.4, 304.2))
    pad["emissivity"] = 0.5
    with pytest.raises(InputError, match=r"boundaries\.pad: .*an enclosure takes whole ones"):
        first_level(
            content
            | {"enclosures": [{"name": "room", "boundaries": ["pad"], "ambient_temperature": "300 K"}]}
        )


def test_an_electrode_refuses_a_footprint(tmp_path):
    tab = {"name": "tab", "select": box((0.021, 0.03), (0.026, 0.03)), "current": "1 A"}
    ground = cold(0, dimension=2) | {"voltage": "0 V"}
    with pytest.raises(InputError, match=r"boundaries\.tab\.current: .*an electrode takes whole ones"):
        first_level(case(plate(tmp_path, "triangle6"), tab, ground, resistivity="1e-7 ohm*m"))


def test_footprints_that_overlap_count_nothing_twice(tmp_path):
    film = {"film_coefficient": "5 W/m^2/K", "ambient_temperature": "300 K"}
    first, second = (
        {"name": f"at{x}", "select": box((x * MM, 0.01, 0.005), (0.012, 0.02, 0.005)), **film} for x in (3, 7)
    )
    with pytest.raises(InputError, match="both give them a film_coefficient"):
        first_level(case(plate(tmp_path), first, second))


def test_a_flat_box_that_overhangs_onto_a_cooled_face_takes_whole_faces(tmp_path):
    mesh = step(tmp_path, (0, 0, 0, 10, 20, 5), (10, 0, 0, 30, 20, 5), size="20 mm")
    hot = {"name": "hot", "select": box((-0.001, 0, 0.005), (0.011, 0.02, 0.005)), "heat_flux": "1 W/cm^2"}
    sink = {"name": "sink", "select": box((0.009, 0, 0.005), (0.05, 0.02, 0.005)), "temperature": "300 K"}
    values, warnings = first_level(case(mesh, hot, sink))
    assert values["sink_heat_flow"] == pytest.approx(2)
    assert "Flat boxes take whole faces here" in warnings


def test_a_fixed_footprint_follows_its_history(tmp_path):
    # Two footprints that fill a face between them act as the whole face does.
    ramp = {"temperature": {"points": [["0 s", "300 K"], ["2 s", "400 K"]]}}
    halves = [
        {"name": name, "select": box((x0, 0.01), (x1, 0.01)), **ramp}
        for name, x0, x1 in (("a", 0, 0.0071), ("b", 0.0071, 0.02))
    ]
    mesh = plate(tmp_path, "triangle6", (20, 10), (4, 4))
    content = case(mesh, *halves, conductivity=200, density="1000 kg/m^3", specific_heat="200 J/kg/K")
    values, _ = first_level(content | {"transient": {"duration": "2 s", "initial_temperature": "300 K"}})
    lag = 50 * 0.01**2 / (3 * 1e-3)  # of the mean of a slab whose face warms steadily
    assert values["all_mean_temperature"] == pytest.approx(400 - lag, abs=2e-3)
    assert values["a_energy"] + values["b_energy"] == pytest.approx(-40 * (100 - lag), rel=1e-4)
    assert values["a_heat_flow"] == pytest.approx(-2000 * 0.355, rel=2e-3)


def test_a_patch_on_a_built_in_shape_is_clipped_or_refused():
    def patch(**keys):
        select = box((0.0113, -0.0031, 0.0013), (0.0172, 0.0022, 0.01), **keys)
        return uniform(boundaries=[{"name": "patch", "select": select, "heat_flux": "1 W/cm^2"}])

    assert quietly(patch(clip=True)).values["patch_heat_flow"] == pytest.approx(-0.59 * 0.53)
    with pytest.raises(InputError, match="clip = true"):
        quietly(patch())


# Selectors


def test_a_bore_is_picked_by_a_point_in_it_by_its_number_and_a_dome_by_its_sphere(tmp_path):
    def part(occ):
        body = occ.cut([(3, occ.addBox(0, 0, 0, 20, 20, 6))], [(3, occ.addSphere(15, 15, 6, 3))])[0]
        # Two half cylinders leave the bore as two faces, as CAD programs save it.
        halves = [(3, occ.addCylinder(6, 6, 0, 0, 0, 6, 3, angle=pi)) for _ in range(2)]
        occ.rotate(halves[:1], 6, 6, 0, 0, 0, 1, pi)
        occ.cut(body, halves)

    mesh = step(tmp_path, part, size="2 mm")

    def area(select):
        checked = read_case(case(mesh, {"name": "it", "select": select, "temperature": "300 K"}))
        model = checked.kind.build(checked.case, 0)
        return boundary_area(model.mesh, "it") / MM**2

    assert area({"near": metres(0.006, 0.006, 0.003)}) == pytest.approx(36 * pi, rel=1e-3)
    assert area({"sphere": {"radius": "3 mm", "centre": metres(0.015, 0.015, 0.006)}}) == pytest.approx(
        18 * pi, rel=3e-3
    )
    count = len(survey_cad(mesh["file"]).faces)
    assert area({"faces": list(range(1, count + 1))}) == pytest.approx(1280 + 27 * pi, rel=1e-3)
    for select, said in (
        ({"faces": count + 1}, f"they go from 1 to {count}"),
        ({"near": metres(-0.001, -0.001, 0.003)}, "is as near to face"),
        ({"near": metres(0, 0, 0), "clip": True}, "does not go with near"),
    ):
        with pytest.raises(InputError, match=said):
            area(select)


@pytest.mark.parametrize("cell_type", ["quad9", "tetra10"])
def test_the_nearest_face_of_a_finished_mesh(tmp_path, cell_type):
    dimension = dimension_of(cell_type)
    end = {"name": "end", "select": {"near": metres(0.039, 0.01, 0.0025)[:dimension]}, "heat_flux": "1 W/m^2"}
    values, _ = first_level(case(plate(tmp_path, cell_type), end, AIR))
    assert values["air_heat_flow"] == pytest.approx(0.03 * (0.005 if dimension == 3 else 1))
