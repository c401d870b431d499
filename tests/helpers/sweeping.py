"""What the tests of sweeps, searches and Slurm share."""

import csv
import textwrap

HOOK = """
import os, signal, sys, time
from pathlib import Path

if sys.orig_argv[-1].endswith("studies.execution.worker"):
    from coolfem.workflows.run import pipeline

    def evaluate(checked, real=pipeline.evaluate, **options):
        case, here = checked.case, Path(__file__).parent
        with (here / "solves").open("a") as log:
            print(os.getpid(), file=log)
{code}
        return real(checked, **options)

    pipeline.evaluate = evaluate
"""


class Workers:
    """Counts the solves of real workers, and runs `code` in them before each, with `case` and `here` at hand."""

    def __init__(self, folder, monkeypatch, code=""):
        self.here = folder / "hook"
        self.here.mkdir(exist_ok=True)
        (self.here / "solves").write_text("")
        indented = textwrap.indent(textwrap.dedent(code), 8 * " ")
        (self.here / "sitecustomize.py").write_text(HOOK.format(code=indented))
        monkeypatch.setenv("PYTHONPATH", str(self.here))

    @property
    def solves(self):
        """The process id of each solve that was begun."""
        return [int(line) for line in (self.here / "solves").read_text().split()]


def rows(folder):
    with (folder / "sweep.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def names(folder):
    return sorted(path.name for path in folder.iterdir())
