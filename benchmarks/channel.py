"""CPU time of a heated-channel case: the first in a process, and the median of the next ones.

    python benchmarks/channel.py

The goal is under 0.2 s after the first. Each repeat has its own pressure, as in a sweep.
"""

import statistics
import time
import warnings

import coolfem
from coolfem.errors import CoolfemWarning

PRESSURES = {  # Pa
    "heated-channel": 1.07e5,
    "heated-channel-co2": 14.3e5,
    "heated-channel-supercritical": 2.53e5,
}


def cpu_seconds(template: str, pressure: float) -> float:
    """The CPU time of one run of a template at `pressure`, in Pa."""
    start = time.process_time()
    coolfem.run(template, {"coolant.pressure": f"{pressure} Pa"})
    return time.process_time() - start


def main() -> None:
    """Print a line for each template."""
    warnings.simplefilter("ignore", CoolfemWarning)
    for template, pressure in PRESSURES.items():
        pressures = [pressure * (1 + 0.01 * step) for step in range(10)]
        first, *later = [cpu_seconds(template, each) for each in pressures]
        print(f"{template:30} first {first:.3f} s, then {statistics.median(later):.3f} s")


if __name__ == "__main__":
    main()
