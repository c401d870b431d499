"""Built-in kinds in time, with probes and events."""

from typing import Any

from benchmarks.calibration.families.ladders import composite, layer
from benchmarks.calibration.family import Case, Draw, Family, finer_in_time


def _power(draw: Draw, watts: float, duration: float) -> Any:
    """A load in W that is switched on, pulsed, ramped or waved within a `duration` in s."""
    peak = f"{watts} W"
    rise = duration * draw.uniform(0.2, 0.45)
    return draw.choice(
        peak,
        {"peak": peak, "width": f"{duration * draw.uniform(0.3, 0.8)} s"},
        {"points": [["0 s", "0 W"], [f"{rise} s", peak], [f"{2 * rise} s", "0 W"]]},
        {"mean": f"{watts / 2} W", "amplitude": f"{watts / 2} W", "period": f"{duration * draw(0.7, 2)} s"},
    )


def _storing(density: float, specific_heat: float) -> dict[str, str]:
    return {"density": f"{density} kg/m^3", "specific_heat": f"{specific_heat} J/kg/K"}


def pulsed_conductor(draw: Draw) -> Case:
    """An insulated strand under a short train of pulses, in boiling helium or behind a given film."""
    overrides = {
        "strand.radius": draw(0.04, 0.1, "mm"),
        "strand.power_density": {
            "peak": draw(20, 100, "W/cm^3"),
            "width": draw(0.05, 0.3, "ms"),
            "period": draw(1, 5, "ms"),
            "count": draw.choice(1, 2),
        },
        "insulation.thickness": draw(0.01, 0.04, "mm"),
    }
    if draw.chance(0.5):
        overrides["coolant.film_coefficient"] = draw(500, 5000, "W/m^2/K")
    return Case("pulsed-conductor", overrides)


def beampipe_transient(draw: Draw) -> Case:
    """A laminar beampipe whose load varies, with a probe and an event."""
    duration, length = draw(0.3, 3), draw(40, 150)
    return Case(
        "beampipe",
        {
            "length": f"{length} mm",
            "power": _power(draw, 2 * length, duration),
            "walls.conductivity": draw(20, 300, "W/m/K"),
            **{f"walls.{key}": value for key, value in _storing(1850, 1800).items()},
            "coolant.velocity": draw(0.2, 1.2, "m/s"),
            "transient": {"duration": f"{duration} s", "initial_temperature": "20 degC", "frames": 2},
            "probes": [{"name": "probe", "at": ["20.5 mm", f"{length * draw.uniform(0.05, 0.95)} mm"]}],
            "events": [{"name": "warm", "result": "max_temperature", "above": f"{20 + draw(0.3, 1)} degC"}],
        },
    )


def ladder_transient(draw: Draw) -> Case:
    """A small ladder of three layers under one chip whose power varies, with a probe and an event."""
    duration, length = draw(2, 30), draw(25, 50)
    chip = {
        "name": "chip",
        "on": "sensor",
        "power": _power(draw, 1.0, duration),
        "size": [draw(5, 9, "mm"), "14 mm"],
        "centres": [[f"{length * draw.uniform(0.25, 0.5)} mm", "0 mm"]],
    }
    probe = [f"{draw.uniform(0, length)} mm", f"{draw.uniform(0, 7)} mm", "0.1 mm"]
    return Case(
        "ladder",
        {
            "length": f"{length} mm",
            "width": "14 mm",
            "layers": [
                layer(draw, "skin", (0.15, 0.4), composite(draw), **_storing(1700, 800)),
                layer(draw, "glue", (0.05, 0.3), draw(0.2, 1, "W/m/K"), **_storing(1200, 1200)),
                layer(draw, "sensor", (0.2, 0.4), "148 W/m/K", **_storing(2330, 700)),
            ],
            "heaters": [chip],
            "leakage": None,
            "tubes.centres": ["0 mm"],
            "tubes.contact_width": draw(3, 7, "mm"),
            "transient": {"duration": f"{duration} s", "initial_temperature": "-15 degC", "frames": 2},
            "probes": [{"name": "probe", "at": probe}],
            "events": [
                {"name": "warm", "result": "sensor_mean_temperature", "above": f"{-15 + draw(0.3, 1)} degC"}
            ],
        },
    )


def network_transient(draw: Draw) -> Case:
    """Three masses in a row, one of which radiates, under a load that varies; with an event."""
    duration = draw(300, 3000)
    capacities = [draw(30, 300, "J/K") for _ in range(3)]
    nodes: list[dict[str, Any]] = [
        {"name": name, "heat_capacity": capacity}
        for name, capacity in zip(("first", "second", "third"), capacities, strict=True)
    ]
    nodes[0]["power"] = _power(draw, draw(10, 40), duration)
    case = {
        "kind": "network",
        "nodes": [*nodes, {"name": "sink", "temperature": "200 K"}],
        "links": [
            {"name": "strap", "between": ["first", "second"], "conductance": draw(0.1, 2, "W/K")},
            {"name": "joint", "between": ["second", "third"], "conductance": draw(0.1, 2, "W/K")},
            {"name": "foot", "between": ["third", "sink"], "conductance": draw(0.1, 2, "W/K")},
            {"name": "glow", "between": ["first", "sink"], "emissivity": 0.5, "area": draw(0.01, 0.1, "m^2")},
        ],
        "transient": {"duration": f"{duration} s", "initial_temperature": "200 K"},
        "events": [{"name": "warm", "result": "second_temperature", "above": f"{200 + draw(0.3, 2)} K"}],
    }
    return Case(case, {})


FAMILIES = (
    Family("Pulsed conductor", pulsed_conductor, 6, finer_in_time(1), edition=2),
    Family("Beampipe in time", beampipe_transient, 6, finer_in_time(1), edition=2),
    Family("Ladder in time", ladder_transient, 4, finer_in_time(1), edition=3),
    Family("Network in time", network_transient, 6, finer_in_time(2), edition=2),
)
