"""The cost of the ladder's derivatives beside that of one run, as whole warm processes and in CPU time.

python benchmarks/sensitivity.py [--repeats N]
"""

import json
import tempfile
from pathlib import Path

from timing import COOLFEM, command_line, machine, timed

_LOADS = ("heaters.*.power", "leakage", "coolant.temperature", "ambient.temperature")
_PROPERTIES_AND_FILMS = ("*.conductivity*", "*.film_coefficient")
_DIMENSIONS = ("length", "width", "*.thickness", "heaters.*.size.*", "tubes.contact_width")


def _varying(*keys: str) -> list[str]:
    return ["sensitivity", *(word for key in keys for word in ("--vary", key))]


_COMMANDS = {
    "One run": ["run"],
    "Loads, properties and films": _varying(*_LOADS, *_PROPERTIES_AND_FILMS),
    "Those and the dimensions": _varying(*_LOADS, *_PROPERTIES_AND_FILMS, *_DIMENSIONS),
    "The default: those and the positions": ["sensitivity"],
}


def main() -> None:
    """Print a table. The commands take turns, so that all meet the same load on the machine."""
    parser = command_line(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    seconds: dict[str, list[float]] = {label: [] for label in _COMMANDS}
    counts = {}
    for _ in range(repeats):
        for label, (command, *flags) in _COMMANDS.items():
            with tempfile.TemporaryDirectory() as folder:
                run = timed([*COOLFEM, command, "ladder", *flags, "--no-report", "-o", folder])
                summary = json.loads(Path(folder, "summary.json").read_text())
            seconds[label].append(run.cpu_seconds)
            counts[label] = len(summary.get("sensitivity", {}).get("inputs", ()))

    print(machine())
    print("\n| Of the `ladder` template | Inputs | CPU seconds | Runs |\n|---|---|---|---|")
    for label, times in seconds.items():
        print(
            f"| {label} | {counts[label] or ''} | {min(times):.1f} | {min(times) / min(seconds['One run']):.1f} |"
        )


if __name__ == "__main__":
    main()
