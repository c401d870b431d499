"""Time and memory of each template as a whole warm process, without pictures; and of the light commands.

python benchmarks/templates.py [--ranks N] [TEMPLATE ...]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from timing import COOLFEM, machine, timed

from coolfem.workflows.kinds.registry import templates

_LIGHT = (
    ["--help"],
    ["check", "ladder"],
    ["estimate", "ladder"],
    ["check", "beampipe"],
    ["estimate", "beampipe"],
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(templates()))
    parser.add_argument("--ranks", default="1")
    options = parser.parse_args()
    print(machine())

    bare = timed([sys.executable, "-c", "import numpy"], 9).seconds
    print(f'\n| Command | Seconds | Times `python -c "import numpy"` ({bare:.3f} s) |\n|---|---|---|')
    for arguments in _LIGHT:
        seconds = timed([*COOLFEM, *arguments], 7).seconds
        print(f"| `{' '.join(arguments)}` | {seconds:.2f} | {seconds / bare:.1f} |", flush=True)

    print("\n| Template | Unknowns | Seconds | GiB |\n|---|---|---|---|")
    for name in options.names:
        with tempfile.TemporaryDirectory() as folder:
            command = [*COOLFEM, "run", name, "--no-report", "-n", options.ranks, "-o", folder]
            run = timed(command)
            if run.seconds < 15 or "Compiling" in run.output:  # a cold start would distort it
                run = timed(command)
            unknowns = json.loads(Path(folder, "summary.json").read_text())["provenance"]["unknowns"]
        print(f"| `{name}` | {unknowns:,} | {run.seconds:.1f} | {run.gib:.2f} |", flush=True)


if __name__ == "__main__":
    main()
