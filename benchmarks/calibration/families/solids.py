"""Families of the `solid` kind. No reference here uses its estimate of the error."""

import math
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.calibration.families import assemblies, graded_grid
from benchmarks.calibration.families.drawing import Drawing
from benchmarks.calibration.family import Case, Draw, Family, Known, Values
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.workflows.run.analysis import solve_level

_ASSEMBLY = "assembly.pickle"  # beside a case's own file, for its reference
_SECTION = "section.geo"
_GRID_RATIO = 0.25  # of the graded grid's error to that of the depth before, at the sharpest common edge


def assembly(draw: Draw) -> Case:
    """Blocks in 3-D, as a script or as CAD."""
    return _drawn(draw, Drawing(assemblies.assembly(draw, "solid"), draw.choice("script", "cad")))


def round_assembly(draw: Draw) -> Case:
    """Discs, pins and rings in 3-D, as a script or as CAD."""
    return _drawn(
        draw, Drawing(assemblies.assembly(draw, "round"), draw.choice("script", "cad"), revolved=True)
    )


def meshed_assembly(draw: Draw) -> Case:
    """Blocks as a finished mesh of tetrahedra. Footprints cut its facets, and its parts may not match."""
    return _drawn(draw, Drawing(assemblies.assembly(draw, "solid"), draw.choice("mesh", "unmatched")))


def section(draw: Draw) -> Case:
    """A planar or an axisymmetric assembly, in any form."""
    drawn = assemblies.assembly(draw, draw.choice("planar", "round"))
    return _drawn(draw, Drawing(drawn, draw.choice("script", "cad", "mesh", "unmatched")))


def warming_section(draw: Draw) -> Case:
    """The same, some time after its heater is switched on."""
    return _drawn(draw, Drawing(assemblies.warming(draw, draw.choice("planar", "round")), "script"))


def _drawn(draw: Draw, drawing: Drawing) -> Case:
    (draw.folder / _ASSEMBLY).write_bytes(pickle.dumps(drawing.assembly))
    return Case(drawing.case(draw.folder), {})


def on_graded_grid(case: Case, _: Sequence[Values]) -> Known:
    """What a graded grid gives, extrapolated at the rate of its last three depths.

    The uncertainty is half of what that rate would add. The error at a point may change its sign from depth to depth,
    so a point takes half of that addition and is uncertain by all of it. An extreme beyond the bounds of the maximum
    principle is clipped to them, and is uncertain by as much as it overshot.
    """
    drawn = pickle.loads(case.source["mesh"]["file"].with_name(_ASSEMBLY).read_bytes())
    depth = 2 if drawn.dimension == 3 else 4
    solutions = graded_grid.solve(drawn, range(depth - 2, depth + 1))
    probes = [f"{probe['name']}_temperature" for probe in case.source["probes"]]
    values, uncertainties = {}, {}
    for name, finest in solutions[-1].items():
        series = np.array([solution[name] for solution in solutions])
        is_extreme = name.endswith(("min_temperature", "max_temperature"))
        bounds = drawn.bounds if is_extreme else (-np.inf, np.inf)
        earlier, last = np.diff(np.clip(series, *bounds)).tolist()
        ratio = min(abs(last / earlier), _GRID_RATIO) if earlier else _GRID_RATIO
        remainder = last * ratio / (1 - ratio)
        taken, doubted = (0.5, 1.0) if is_extreme or name in probes else (1.0, 0.5)
        limit = finest + (taken * remainder if last * earlier > 0 else 0.0)
        values[name] = float(np.clip(limit, *bounds))
        uncertainties[name] = max(doubted * abs(remainder), abs(limit - values[name]))
    return Known(values, uncertainties)


def bracket(draw: Draw) -> Case:
    """An L-shaped plate with a hole, planar or turned about an axis: curved edges and a sharp inner corner."""
    arm, top = draw.uniform(10, 25), draw.uniform(40, 90)
    script = f"""SetFactory("OpenCASCADE");
Rectangle(1) = {{10, 0, 0, 50, {top}}}; Rectangle(2) = {{{10 + arm}, {arm}, 0, 60, 100}};
Disk(3) = {{{10 + arm / 2}, {arm / 2}, 0, {arm * draw.uniform(0.1, 0.3)}}};
BooleanDifference(4) = {{ Surface{{1}}; Delete; }}{{ Surface{{2, 3}}; Delete; }};
Physical Surface("part") = {{4}};
Physical Curve("top") = Curve In BoundingBox{{0, {top - 0.1}, -1, 99, 99, 1}};
Physical Curve("end") = Curve In BoundingBox{{59.9, -1, -1, 99, 99, 1}};
Physical Curve("hole") = Curve In BoundingBox{{10.1, 0.1, -1, {9.9 + arm}, {arm - 0.1}, 1}};
"""
    corner = f"Point In BoundingBox{{{9.9 + arm}, {arm - 0.1}, -1, {10.1 + arm}, {arm + 0.1}, 1}}"
    _write(draw, _SECTION, f"{script}MeshSize{{{corner}}} = 0.002;\nMesh.MeshSizeFromCurvature = 40;\n")
    source = {
        "kind": "solid",
        "mesh": {"file": _write(draw, "bracket.geo", script), "unit": "mm", "axisymmetric": draw.chance(0.5)},
        "regions": [{"name": "part", "conductivity": draw(1, 200, "W/m/K")}],
        "boundaries": [
            {"name": "top", "heat_flux": draw(1e2, 1e4, "W/m^2")},
            {"name": "end", "temperature": "290 K"},
            {"name": "hole", "film_coefficient": draw(50, 5e3, "W/m^2/K"), "ambient_temperature": "280 K"},
        ],
    }
    return Case(source, {})


def meshed_bracket(draw: Draw) -> Case:
    """The bracket as a finished mesh of second order. Its reference has a truly round hole."""
    source = bracket(draw).source
    keys = source["mesh"]
    file = keys["file"].with_suffix(".msh")
    write_mesh(import_mesh(keys["file"], unit=1e-3, axisymmetric=keys["axisymmetric"], size=0.004), file)
    return Case(source | {"mesh": keys | {"file": file, "unit": "m"}}, {})


def block(draw: Draw) -> Case:
    """A block with a cooled bore, in tetrahedra. Nothing varies along the bore, so its reference is planar."""
    width, radius = draw.uniform(20, 40), draw.uniform(3, 7)

    def script(solid: str, face: str, shapes: str) -> str:
        return f"""SetFactory("OpenCASCADE"); {shapes}
BooleanDifference(3) = {{ {solid}{{1}}; Delete; }}{{ {solid}{{2}}; Delete; }};
Physical {solid}("part") = {{3}};
Physical {face}("face") = {face} In BoundingBox{{-1, 19.9, -1, 99, 21, 11}};
Physical {face}("bore") = {face} In BoundingBox{{1, 1, -1, 19, 19, 11}};
"""

    flat = f"Rectangle(1) = {{0, 0, 0, {width}, 20}}; Disk(2) = {{10, 10, 0, {radius}}};"
    _write(draw, _SECTION, script("Surface", "Curve", flat) + "Mesh.MeshSizeFromCurvature = 40;\n")
    solids = f"Box(1) = {{0, 0, 0, {width}, 20, 10}}; Cylinder(2) = {{10, 10, 0, 0, 0, 10, {radius}}};"
    source = {
        "kind": "solid",
        "mesh": {"file": _write(draw, "block.geo", script("Volume", "Surface", solids)), "unit": "mm"},
        "regions": [{"name": "part", "conductivity": draw(5, 400, "W/m/K")}],
        "boundaries": [
            {"name": "face", "power": "10 W"},
            {"name": "bore", "film_coefficient": draw(5e2, 3e4, "W/m^2/K"), "ambient_temperature": "290 K"},
        ],
    }
    return Case(source, {"mesh.size": "12 mm"})


def on_fine_section(case: Case, _: Sequence[Values]) -> Known:
    """Cubic elements on a section that is graded to its corner, and their change from cells twice as large."""
    keys = case.source["mesh"]
    mesh = {"file": keys["file"].with_name(_SECTION), "unit": "mm", "size": "3 mm"}
    mesh |= {"axisymmetric": keys["axisymmetric"]} if "axisymmetric" in keys else {"depth": "10 mm"}
    checked = Case(case.source | {"mesh": mesh}, {}).checked()
    coarse, fine = (solve_level(checked.kind, checked.case, level).values for level in (1, 2))
    return Known(fine, {name: abs(fine[name] - coarse[name]) for name in fine})


def sine_bar(draw: Draw) -> Case:
    """A bar whose end temperature is a sine."""
    overrides = {
        "transient.duration": draw(10, 100, "s"),
        "regions.bar.conductivity": draw(10, 200, "W/m/K"),
        "boundaries.right.temperature.period": draw(20, 200, "s"),
    }
    return Case("solid-transient", overrides)


def sine_series(case: Case, _: Sequence[Values]) -> Known:
    """The periodic solution in closed form, and a Fourier series for what dies away."""
    duration, conductivity, period = (float(text.split()[0]) for text in case.overrides.values())
    length, capacity, amplitude, start = 0.1, 7200 * 440.5, 100.0, 273.15
    frequency, modes = 2 * math.pi / period, np.arange(1, 2001)
    waves = modes * math.pi / length
    rates = conductivity / capacity * waves**2
    sizes = 2 * (-1.0) ** (modes + 1) / (modes * math.pi) * frequency * rates / (rates**2 + frequency**2)
    skin = np.sqrt(1j * frequency * capacity / conductivity)

    def rise(periodic: complex, by_mode: Any, time: Any = duration) -> Any:
        """A figure of the field, from its value for sinh(skin x) and for each sin(wave x)."""
        lasting = (periodic / np.sinh(skin * length) * np.exp(1j * frequency * time)).imag
        return amplitude * (lasting + np.exp(-np.multiply.outer(time, rates)) @ (sizes * by_mode))

    mean = rise((np.cosh(skin * length) - 1) / skin, (1 - np.cos(waves * length)) / waves) / length
    inside = (np.sinh(skin * 0.08), np.sin(waves * 0.08))
    times = np.linspace(0, duration, 1001)[1:]
    best = times[rise(*inside, times).argmax()]
    around = np.minimum(best + np.linspace(-1, 1, 1001) * duration / 1000, duration)
    values = {
        "inside_temperature": start + rise(*inside),
        "inside_peak_temperature": start + rise(*inside, around).max(),
        "bar_mean_temperature": start + mean,
        "stored_energy": capacity * length * mean,
        "left_heat_flow": conductivity * rise(skin, waves),
        "right_heat_flow": -conductivity
        * rise(skin * np.cosh(skin * length), waves * np.cos(waves * length)),
    }
    return Known(values, {})


def _write(draw: Draw, name: str, text: str) -> Path:
    (draw.folder / name).write_text(text)
    return draw.folder / name


FAMILIES = (
    Family("Solid: assemblies of blocks in 3-D", assembly, 15, on_graded_grid, edition=5),
    Family("Solid: round assemblies in 3-D", round_assembly, 10, on_graded_grid, edition=5),
    Family("Solid: assemblies in 3-D, as finished meshes", meshed_assembly, 6, on_graded_grid, edition=5),
    Family("Solid: planar and axisymmetric assemblies", section, 15, on_graded_grid, edition=5),
    Family("Solid: the same, warming up", warming_section, 8, on_graded_grid, edition=5),
    Family("Solid: a plate with a hole and an inner corner", bracket, 6, on_fine_section),
    Family("Solid: that plate as a finished mesh", meshed_bracket, 6, on_fine_section),
    Family("Solid: a block with a bore", block, 5, on_fine_section),
    Family("Solid: a bar under a sine", sine_bar, 8, sine_series),
)
