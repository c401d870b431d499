"""Time and memory of each template as a whole warm process, without pictures; and of the light commands.

python benchmarks/templates.py [--ranks N] [TEMPLATE ...]
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from timing import COOLFEM, command_line, machine, timed

from coolfem.workflows.kinds.registry import templates

_LIGHT_COMMANDS = (
    ["--help"],
    ["check", "ladder"],
    ["estimate", "ladder"],
    ["check", "beampipe"],
    ["estimate", "beampipe"],
)


def main() -> None:
    """Print a table of the light commands, and one of the templates."""
    parser = command_line(__doc__)
    parser.add_argument("names", nargs="*", default=list(templates()))
    parser.add_argument("--ranks", default="1")
    options = parser.parse_args()
    os.environ["COOLFEM_MESH_CACHE"] = "off"
    print(machine())

    bare = timed([sys.executable, "-c", "import numpy"], repeats=9).seconds
    print(f'\n| Command | Seconds | Times `python -c "import numpy"` ({bare:.3f} s) |\n|---|---|---|')
    for arguments in _LIGHT_COMMANDS:
        seconds = timed([*COOLFEM, *arguments], repeats=7).seconds
        print(f"| `{' '.join(arguments)}` | {seconds:.2f} | {seconds / bare:.1f} |", flush=True)

    print("\n| Template | Unknowns | Seconds | GiB |\n|---|---|---|---|")
    for name in options.names:
        with tempfile.TemporaryDirectory() as folder:
            command = [*COOLFEM, "run", name, "--no-report", "-n", options.ranks, "-o", folder]
            run = timed(command)
            if run.seconds < 15 or "Compiling" in run.output:  # a cold start would distort it
                run = timed(command)
            summary = json.loads(Path(folder, "summary.json").read_text())
        unknowns = summary["provenance"]["unknowns"]
        print(f"| `{name}` | {unknowns:,} | {run.seconds:.1f} | {run.gib:.2f} |", flush=True)


if __name__ == "__main__":
    main()
