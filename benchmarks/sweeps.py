"""What a sweep costs beside one run, and how its memory grows with its size.

    python benchmarks/sweeps.py [speed] [memory]

The goals: 200 ladder points in at most 30 times one warm `coolfem run ladder`, and flat memory up to
10,000 handbook estimates. Every figure is of the whole command, with its workers and its report.
"""

import argparse
import os
import tempfile

from timing import COOLFEM, Timing, timed

LADDERS = (
    "layers.skin_glue.conductivity=linear(0.1 W/m/K, 0.5 W/m/K, 5)",
    "layers.hybrid.conductivity=linear(150 W/m/K, 300 W/m/K, 4)",
    "heaters.chips.power=linear(0.25 W, 0.7 W, 10)",
)


def cost(*arguments: str) -> Timing:
    """Time one coolfem command, whose results are thrown away."""
    with tempfile.TemporaryDirectory() as scratch:
        return timed([*COOLFEM, *arguments, "-o", f"{scratch}/out"])


def formatted(run: Timing) -> str:
    """The times of a run, and the memory of its largest process."""
    return f"{run.seconds:7.1f} s wall {run.cpu_seconds:7.1f} s CPU {1024 * run.gib:6.0f} MB"


def speed() -> None:
    """Print the cost of a sweep of 200 ladders beside that of one."""
    cost("run", "ladder")  # warms the caches
    singles = {"one run": cost("run", "ladder"), "one run, no report": cost("run", "ladder", "--no-report")}
    sweep = cost("sweep", "ladder", *(f"--vary={values}" for values in LADDERS))
    print(f"200 ladders on {os.cpu_count()} cores   {formatted(sweep)}")
    for label, run in singles.items():
        wall_ratio = sweep.seconds / run.seconds
        cpu_ratio = sweep.cpu_seconds / run.cpu_seconds
        print(f"{label:24} {formatted(run)}   ratio {wall_ratio:.1f} wall, {cpu_ratio:.1f} CPU", flush=True)


def memory() -> None:
    """Print the cost of sweeps of 100 to 10,000 estimates."""
    for side in (10, 32, 100):
        vary = (f"--vary=gap=linear(0.3 mm, 1 mm, {side})", f"--vary=power=linear(50 W, 300 W, {side})")
        sweep = cost("sweep", "beampipe", "--estimate", *vary)
        print(f"{side**2:6} beampipe estimates {formatted(sweep)}", flush=True)


def main() -> None:
    """Measure the chosen parts, or both."""
    parts = {"speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help="speed, memory, or both")
    chosen = parser.parse_args().parts
    for name in chosen:
        if name not in parts:
            parser.error(f"there is no part {name}. Choose among: {', '.join(parts)}.")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
