"""Beampipes, porous tubes and photon absorbers in a steady state."""

from typing import Any

from benchmarks.calibration.family import Case, Draw, Family, finer


def beampipe(draw: Draw) -> Case:
    """A pipe with a liquid in laminar or turbulent flow, or with helium; perhaps under a shaped load; with a probe."""
    radius, gap, length, wall = draw(8, 50), draw(0.2, 2), draw(30, 500), draw(0.2, 2)
    probe = [f"{radius - gap / 2 - wall * draw.uniform(0, 1)} mm", f"{length * draw.uniform(0.02, 0.98)} mm"]
    overrides: dict[str, Any] = {
        "radius": f"{radius} mm",
        "gap": f"{gap} mm",
        "length": f"{length} mm",
        "power": f"{radius * length * draw(0.002, 0.02)} W",
        "walls.inner_thickness": f"{wall} mm",
        "walls.conductivity": draw(5, 400, "W/m/K"),
        "probes": [{"name": "probe", "at": probe}],
    }
    if draw.chance(0.35):
        overrides["load.along"] = {
            "shape": draw.choice("stripe", "gaussian"),
            "width": f"{length * draw(0.03, 0.3)} mm",
            "centre": f"{length * draw.uniform(0.2, 0.8)} mm",
        }
    if draw.chance(0.3):
        helium = {"gap": draw(1.5, 2.5, "mm"), "length": "100 mm", "coolant.velocity": draw(140, 220, "m/s")}
        walls = {key: overrides[key] for key in ("radius", "walls.inner_thickness", "walls.conductivity")}
        return Case("beampipe-helium", helium | walls | {"power": f"{5 * radius} W"})
    is_laminar = draw.chance(0.65)
    reynolds = draw(20, 1900) if is_laminar else draw(5e3, 5e4)
    overrides["coolant.velocity"] = f"{reynolds * 5e-4 / gap} m/s"
    overrides["coolant.fluid.conductivity"] = draw(0.1, 1, "W/m/K")
    if is_laminar and draw.chance(0.3):
        overrides["flow.developing"] = True
    if draw.chance(0.25):
        overrides["ends"] = {"temperature": "20 degC", "length": draw(3, 50, "mm")}
    return Case("beampipe", overrides)


def _load_around(draw: Draw, narrowest: float, widest: float) -> dict[str, Any]:
    """The shape of a load around a tube. If it has a width, that lies between these two, in degrees."""
    shape = draw.choice("stripe", "gaussian", "cosine")
    if shape == "cosine":
        return {"shape": shape}
    return {"shape": shape, "width": draw(narrowest, widest, "deg")}


def beampipe_3d(draw: Draw) -> Case:
    """A short pipe under a load that varies around it."""
    around = _load_around(draw, 15, 90)
    return Case(
        "beampipe",
        {
            "radius": draw(8, 25, "mm"),
            "length": draw(30, 100, "mm"),
            "power": "30 W",
            "load": {"share": draw(0.2, 1), "around": around},
            "walls.inner_thickness": draw(0.4, 1.5, "mm"),
            "walls.conductivity": draw(50, 400, "W/m/K"),
            "coolant.velocity": draw(0.1, 1.2, "m/s"),
        },
    )


def porous_tube(draw: Draw) -> Case:
    """A tube with an insert, heated over part of its length: bare, or in a wall to which it may be loosely fitted."""
    length, diameter = draw(50, 500), draw(4, 20)
    heated = [length * draw.uniform(0.05, 0.4), length * draw.uniform(0.6, 0.95)]
    probe = [f"{diameter * draw.uniform(0.45, 0.5)} mm", f"{draw.uniform(*heated)} mm"]
    overrides: dict[str, Any] = {
        "diameter": f"{diameter} mm",
        "length": f"{length} mm",
        "heating.x": [f"{end} mm" for end in heated],
        "heating.power": "100 W",
        "insert.porosity": draw.uniform(0.7, 0.9),
        "insert.solid_conductivity": draw(100, 400, "W/m/K"),
        "coolant.mass_flow": draw(0.3, 12, "kg/min"),
        "probes": [{"name": "probe", "at": probe, "region": "insert"}],
    }
    if draw.chance(0.6):
        overrides["wall"] = {"thickness": draw(0.5, 3, "mm"), "conductivity": draw(15, 400, "W/m/K")}
        if draw.chance(0.4):
            overrides["insert.contact_conductance"] = draw(0.5, 10, "W/cm^2/K")
    if draw.chance(0.3):
        overrides["heating.along"] = {"shape": "gaussian", "width": f"{length * draw(0.02, 0.2)} mm"}
    return Case("porous-tube", overrides)


def porous_tube_3d(draw: Draw) -> Case:
    """A short, thick tube with an insert, heated from end to end on one side."""
    around = _load_around(draw, 50, 120)
    return Case(
        "porous-tube",
        {
            "diameter": draw(4, 8, "mm"),
            "length": draw(15, 30, "mm"),
            "wall": {"thickness": draw(1.5, 3, "mm"), "conductivity": draw(100, 400, "W/m/K")},
            "heating": {"power": "50 W", "around": around},
            "insert.porosity": draw.uniform(0.7, 0.9),
            "coolant.mass_flow": draw(0.1, 1, "kg/min"),
        },
    )


def photon_absorber(draw: Draw) -> Case:
    """A short block with one channel, plain or with an insert, under a Gaussian or a flat beam."""
    diameter, cover, length = draw(6, 10), draw(2.5, 5), draw(30, 60)
    overrides: dict[str, Any] = {
        "block.length": f"{length} mm",
        "block.width": f"{diameter + 2 * draw(2.5, 5)} mm",
        "block.thickness": f"{diameter + cover + draw(2.5, 4)} mm",
        "block.material": None,
        "block.conductivity": draw(150, 400, "W/m/K"),
        "channels": {"count": 1, "diameter": f"{diameter} mm", "cover": f"{cover} mm"},
        "beam.power": "300 W",
        "beam.profile": draw.choice("gaussian", "flat"),
        "beam.width": draw(4, 8, "mm"),
        "beam.height": f"{0.026 * length * draw(0.3, 0.7)} mm",
    }
    if draw.chance(0.5):
        return Case("photon-absorber-plain", overrides | {"coolant.velocity": draw(2, 6, "m/s")})
    return Case("photon-absorber", overrides | {"coolant.mass_flow": draw(1, 6, "kg/min")})


FAMILIES = (
    Family("Beampipe", beampipe, 14, finer(1), edition=1),
    Family("Beampipe in 3-D", beampipe_3d, 4, finer(1), edition=1),
    Family("Porous tube", porous_tube, 9, finer(1)),
    Family("Porous tube in 3-D", porous_tube_3d, 3, finer(1)),
    Family("Photon absorber", photon_absorber, 5, finer(1), edition=1),
)
