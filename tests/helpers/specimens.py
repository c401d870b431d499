"""Results with fields known in closed form, made without a solver, for the tests of pictures and viewers."""

import html
import re
from itertools import product

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison, Curve, Plot, View
from coolfem.workflows.results.result import Presentation, Result

DISPLAY = Display({Measure.TEMPERATURE: Unit("degC", 1, 273.15), Measure.LENGTH: Unit("mm", 1e-3)})
TITLE = '<script>alert("title")</script> $x^{$ Kühler'
LAYERS = ("base", "colle $\\frac{$ | é", "</script><b>chip")


def words(page):
    """The text that a reader sees in some HTML."""
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S)).split())


def grid(cell_type, lines, names=("all",), axisymmetric=False):
    """A box of quadrilaterals or hexahedra between these lines. Its last axis is shared among the regions."""
    nodes = CELL_TYPES[cell_type].nodes
    boxes = np.array(list(product(*(list(zip(line, np.diff(line), strict=False)) for line in lines))))
    corners = (boxes[:, None, :, 0] + nodes * boxes[:, None, :, 1]).reshape(-1, len(lines))
    points, cells = np.unique(corners.round(12), axis=0, return_inverse=True)
    layers = len(lines[-1]) - 1
    numbers = np.arange(len(boxes)) % layers * len(names) // layers
    regions = {name: np.flatnonzero(numbers == index) for index, name in enumerate(names)}
    return Mesh(points, cells.reshape(len(boxes), -1), cell_type, regions, axisymmetric=axisymmetric)


def celsius(x, y, z):
    """The stack's last temperature, for millimetres. It is 30 at the far top corner."""
    return 20 + 0.05 * x + 0.1 * y + 2 * z


def stack(frames=0, gain=1.0):
    """Three layers, 100 by 30 by 1 mm. In time they warm evenly from 20 C, a frame a second."""
    mesh = grid(
        "hexahedron27", [np.linspace(0, 0.1, 6), np.linspace(0, 0.03, 4), [0, 5e-4, 6e-4, 1e-3]], LAYERS
    )
    rise = gain * (celsius(*1e3 * mesh.points.T) - 20)
    return Field(
        mesh,
        {"temperature": 293.15 + rise, "speed": 100 * mesh.points[:, 1]},
        {"temperature": Measure.TEMPERATURE, "speed": Measure.VELOCITY},
        [(float(t), {"temperature": 293.15 + rise * t / (frames - 1)}) for t in range(frames)],
    )


def result(field=None, views=(), peak=303.15, **changes):
    x = np.linspace(0, 0.1, 101)
    curves = [Curve("ours", "_ours $"), Curve("theirs", "theirs", "analytic")]
    presentation = Presentation(
        {"max_temperature": Measure.TEMPERATURE, "heat": Measure.POWER, "energy_imbalance": Measure.FRACTION},
        {"along": {"position": Measure.LENGTH, "ours": Measure.TEMPERATURE, "theirs": Measure.TEMPERATURE}},
        DISPLAY,
        (Plot("along/é", f"Along {TITLE}", "along", "position", curves, "Position", "Temperature"),),
        tuple(views),
        field and (lambda: field),
    )
    parts = {
        "kind": "specimen",
        "title": TITLE,
        "values": {"max_temperature": peak, "heat": 2.0, "energy_imbalance": 1e-12},
        "errors": {"max_temperature": 0.02, "heat": 0.001, "energy_imbalance": None},
        "tables": {"along": {"position": x, "ours": 293.15 + 100 * x, "theirs": 293.15 + 90 * x}},
        "comparisons": [
            Comparison("max_temperature", peak, 302.15, "fin", Measure.TEMPERATURE, "A <i>reason.")
        ],
        "budget": {"chip": 2.0, "coolant": -1.5, "air": -0.5},
        "limits": [
            Verdict("cool <u>chip", "max_temperature", "max", 298.15, peak, 298.15 - peak, peak < 298.15)
        ],
        "warnings": ["A <img src=x> doubt."],
        "assumptions": ["An <em>assumption."],
        "provenance": {"versions": {"coolfem": "1"}, "finished": "2026-01-02T03:04:05+00:00"},
        "case": {"kind": "specimen", "heaters": [{"name": "<s>chip", "power": "2 W"}]},
        "presentation": presentation,
    }
    return Result(**parts | changes)


SOLID = View("field", TITLE)
SECTION = View("section", "Across", cut=("x", 0.03))


def bent(cell_type="hexahedron27", frames=0):
    """A bar 100 by 20 (by 10) mm, whose last axis rises by 2 um at its far end. In time it bends evenly."""
    lines = [np.linspace(0, 0.1, 6), np.linspace(0, 0.02, 3), np.linspace(0, 0.01, 3)]
    mesh = grid(cell_type, lines[: CELL_TYPES[cell_type].dimension])
    share = mesh.points[:, :1] / 0.1
    last = {
        "displacement": 2e-6 * share**2 * np.eye(3)[mesh.dimension - 1],
        "stress": 1e6 * share * np.arange(1, 7),
    }
    moments = [
        (float(t), {name: each * t / (frames - 1) for name, each in last.items()}) for t in range(frames)
    ]
    return Field(mesh, last, {"displacement": Measure.DISPLACEMENT, "stress": Measure.STRESS}, moments)
