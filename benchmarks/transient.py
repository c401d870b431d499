"""What a linear transient of about 20,000 unknowns costs, in steady runs of the same part.

python benchmarks/transient.py [--repeats N] [PART ...]

Each run is a whole warm process, with its error estimate and its stored frames, and without pictures.
"""

import json
import tempfile
from pathlib import Path

from timing import COOLFEM, Timing, command_line, machine, timed

# A copper cold plate with a bore, under a heated pad of alumina.
_SOLID = """
kind = "solid"

[mesh]
size = "3.8 mm"

[[shapes]]
name = "plate"
box = [["0 mm", "-15 mm", "-14 mm"], ["40 mm", "15 mm", "0 mm"]]

[[shapes]]
name = "bore"
cylinder = {{ radius = "4 mm", start = ["0 mm", "0 mm", "-7 mm"], end = ["40 mm", "0 mm", "-7 mm"] }}
subtract_from = ["plate"]

[[shapes]]
name = "pad"
box = [["10 mm", "-8 mm", "0 mm"], ["30 mm", "8 mm", "3 mm"]]

[[regions]]
name = "plate"
conductivity = "390 W/m/K"
density = "8960 kg/m^3"
specific_heat = "385 J/kg/K"

[[regions]]
name = "pad"
conductivity = "25 W/m/K"
density = "3900 kg/m^3"
specific_heat = "880 J/kg/K"

[[boundaries]]
name = "heater"
select = "pad.zmax"
power = {power}

[[boundaries]]
name = "water"
select = "bore.side"
film_coefficient = "10000 W/m^2/K"
ambient_temperature = "20 degC"

[[probes]]
name = "corner"
at = ["2 mm", "13 mm", "-2 mm"]
"""

# Four sensors and their hybrids, on two tubes at a fixed temperature.
_LADDER = """
kind = "ladder"
length = "368 mm"
width = "36 mm"

[modules]
count = 4
pitch = "92 mm"

[[layers]]
name = "skin"
thickness = "0.254 mm"
conductivity = ["200 W/m/K", "200 W/m/K", "0.5 W/m/K"]
density = "1700 kg/m^3"
specific_heat = "800 J/kg/K"

[[layers]]
name = "bus_cable"
thickness = "0.26 mm"
conductivity = "0.11 W/m/K"
density = "1400 kg/m^3"
specific_heat = "1100 J/kg/K"

[[layers]]
name = "sensor"
thickness = "0.3 mm"
conductivity = "148 W/m/K"
density = "2330 kg/m^3"
specific_heat = "700 J/kg/K"

[[layers]]
name = "hybrid_glue"
thickness = "0.075 mm"
conductivity = "0.1 W/m/K"
density = "1200 kg/m^3"
specific_heat = "1100 J/kg/K"
x = ["0 mm", "32 mm"]
repeat = true

[[layers]]
name = "hybrid"
thickness = "0.381 mm"
conductivity = "248 W/m/K"
density = "2850 kg/m^3"
specific_heat = "1000 J/kg/K"
x = ["0 mm", "32 mm"]
repeat = true

[[heaters]]
name = "chips"
on = "hybrid"
power = {power}
size = ["9 mm", "6 mm"]
centres = [["17.5 mm", "-13.5 mm"], ["17.5 mm", "-4.5 mm"], ["17.5 mm", "4.5 mm"], ["17.5 mm", "13.5 mm"]]
repeat = true

[tubes]
centres = ["-9.5 mm", "9.5 mm"]
contact_width = "5 mm"
wall = [{{ name = "peek", thickness = "0.29 mm", conductivity = "0.25 W/m/K" }}]

[coolant]
temperature = "-15 degC"
film_coefficient = "900 W/m^2/K"
"""

_PARTS = {"solid": (_SOLID, "100 W", "20 degC"), "ladder": (_LADDER, "0.5 W", "-15 degC")}
_IN_TIME = '[transient]\nduration = "60 s"\ninitial_temperature = "{start}"\n'


def cases(part: str) -> dict[str, str]:
    """The case files of a part: steady, under a load that rises for 20 s, and under one that is on from time 0."""
    text, power, start = _PARTS[part]
    ramp = f'{{ points = [["0 s", "0 W"], ["20 s", "{power}"]] }}'
    steady = text.format(power=f'"{power}"')
    in_time = _IN_TIME.format(start=start)
    return {"steady": steady, "ramp": text.format(power=ramp) + in_time, "step": steady + in_time}


def _run(text: str, repeats: int) -> tuple[Timing, int, int]:
    """The quickest run of a case, with the unknowns and the time steps of its finest solve."""
    with tempfile.TemporaryDirectory() as folder:
        case, out = Path(folder, "case.toml"), Path(folder, "result")
        case.write_text(text)
        run = timed([*COOLFEM, "run", case, "--no-report", "-o", out], repeats)
        unknowns = json.loads((out / "summary.json").read_text())["provenance"]["unknowns"]
        steps = sum(len(table.read_text().splitlines()) - 2 for table in out.rglob("history.csv"))
    return run, unknowns, steps


def main() -> None:
    """Print a row for each part and each load."""
    parser = command_line(__doc__)
    parser.add_argument("parts", nargs="*", default=list(_PARTS))
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    print(machine())
    print("\n| Part | Load | Unknowns | Time steps | Seconds | Steady runs | The same in CPU time | GiB |")
    print("|---" * 8 + "|")
    for part in options.parts:
        steady = None
        for load, text in cases(part).items():
            run, unknowns, steps = _run(text, options.repeats)
            steady = steady or run
            ratios = f"{run.seconds / steady.seconds:.1f} | {run.cpu_seconds / steady.cpu_seconds:.1f}"
            figures = f"{run.seconds:.1f} | {ratios} | {run.gib:.2f}"
            print(f"| {part} | {load} | {unknowns:,} | {steps or ''} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
