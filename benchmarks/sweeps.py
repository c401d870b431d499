"""What a sweep costs beside one run, and how its memory grows with its size.

    python benchmarks/sweeps.py [speed] [memory]

The goals: 200 ladder points in at most 8 times one warm `coolfem run ladder`, both with --no-report; and flat memory
up to 10,000 handbook estimates. Every figure is of the whole command, with its workers. `speed` takes two minutes.
"""

import tempfile

from timing import COOLFEM, Timing, command_line, machine, timed

GRID = (
    "--vary=layers.skin_glue.conductivity=linear(0.1 W/m/K, 0.5 W/m/K, 5)",
    "--vary=layers.hybrid.conductivity=linear(150 W/m/K, 300 W/m/K, 4)",
    "--vary=heaters.chips.power=linear(0.25 W, 0.7 W, 10)",
)
SAMPLE = (
    "--vary=layers.skin_glue.conductivity=uniform(0.1 W/m/K, 0.5 W/m/K)",
    "--vary=layers.hybrid.conductivity=uniform(150 W/m/K, 300 W/m/K)",
    "--vary=heaters.chips.power=uniform(0.25 W, 0.7 W)",
    "--samples=200",
)
WIDE_SAMPLE = (
    "--vary=layers.hybrid_glue.conductivity=loguniform(0.05 W/m/K, 1 W/m/K)",
    "--vary=layers.skin.conductivity.2=uniform(0.3 W/m/K, 1.5 W/m/K)",
    "--vary=layers.sensor.conductivity=uniform(110 W/m/K, 190 W/m/K)",
    "--vary=heaters.chips.power=uniform(0.1 W, 1 W)",
    "--samples=200",
)
SWEEPS = {
    "A grid of 5 by 4 conductivities and 10 loads": (*GRID, "--no-report"),
    "The same, with its report": GRID,
    "A sample in the same ranges": (*SAMPLE, "--no-report"),
    "A sample of three conductivities, over factors of 2, 5 and 20": (*WIDE_SAMPLE, "--no-report"),
}


def cost(*arguments: str) -> Timing:
    """Time one coolfem command, whose results are thrown away."""
    with tempfile.TemporaryDirectory() as scratch:
        return timed([*COOLFEM, *arguments, "-o", f"{scratch}/out"])


def quickest(turns: int, *arguments: str) -> Timing:
    """The same, for the quickest of several turns."""
    return min((cost(*arguments) for _ in range(turns)), key=lambda run: run.seconds)


def formatted(run: Timing) -> str:
    """The times of a run, and the memory of its largest process."""
    return f"{run.seconds:7.1f} s wall {run.cpu_seconds:7.1f} s CPU {1024 * run.gib:6.0f} MB"


def speed() -> None:
    """Print the cost of sweeps of 200 ladders beside that of one ladder."""
    print(machine())
    single = quickest(5, "run", "ladder", "--no-report")
    print(f"One run takes {single.seconds:.2f} s, and {single.cpu_seconds:.2f} s of CPU.")
    print("\n| 200 ladders | Seconds | In single runs | CPU time, in single runs |\n|---|---|---|---|")
    for label, flags in SWEEPS.items():
        sweep = quickest(2, "sweep", "ladder", *flags)
        print(
            f"| {label} | {sweep.seconds:.1f} | {sweep.seconds / single.seconds:.1f} "
            f"| {sweep.cpu_seconds / single.cpu_seconds:.1f} |",
            flush=True,
        )


def memory() -> None:
    """Print the cost of sweeps of 100 to 10,000 estimates."""
    for side in (10, 32, 100):
        vary = (f"--vary=gap=linear(0.3 mm, 1 mm, {side})", f"--vary=power=linear(50 W, 300 W, {side})")
        sweep = cost("sweep", "beampipe", "--estimate", *vary)
        print(f"{side**2:6} beampipe estimates {formatted(sweep)}", flush=True)


def main() -> None:
    """Measure the chosen parts, or both."""
    parts = {"speed": speed, "memory": memory}
    parser = command_line(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help="speed, memory, or both")
    chosen = parser.parse_args().parts
    for name in chosen:
        if name not in parts:
            parser.error(f"there is no part {name}. Choose among: {', '.join(parts)}.")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
