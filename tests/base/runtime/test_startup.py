import os
import subprocess
import sys

import pytest

from coolfem.runtime.startup import _TESTED_PYTHONS, CodeCache

SCRIPT = """
import builtins, dataclasses
from coolfem.runtime.startup import prepare_process

prepare_process()
compiled = []
compile_source = builtins.compile
builtins.compile = lambda source, *rest: compiled.append(source) or compile_source(source, *rest)

@dataclasses.dataclass(frozen=True)
class Pipe:
    "A pipe."
    bore: float
    length: float = {length}

try:
    Pipe(1).bore = 2
except dataclasses.FrozenInstanceError:
    print(Pipe(1), Pipe(1) == Pipe(1, {length}), bool(compiled))
"""


@pytest.mark.skipif(sys.version_info[:2] not in _TESTED_PYTHONS, reason="this Python keeps no such bytecode")
def test_a_second_process_compiles_no_dataclass_and_has_its_own_defaults(tmp_path, monkeypatch):
    monkeypatch.setenv("COOLFEM_CACHE", str(tmp_path))
    said = [
        subprocess.check_output([sys.executable, "-c", SCRIPT.format(length=length)], text=True).strip()
        for length in (3, 4)
    ]
    assert said == ["Pipe(bore=1, length=3) True True", "Pipe(bore=1, length=4) True False"]


@pytest.mark.parametrize("damage", [lambda data: data[:-5], lambda data: data.replace(b"\x07", b"\x09")])
def test_a_damaged_cache_of_code_is_passed_over(tmp_path, damage):
    file = tmp_path / "code"
    cache = CodeCache(file)
    cache.execute("x = 7", {})
    cache.save()
    file.write_bytes(damage(file.read_bytes()))
    names = {}
    CodeCache(file).execute("x = 7", names)
    assert names["x"] == 7


def test_the_files_of_long_outdated_versions_are_removed_and_no_others(tmp_path):
    outdated = [f"dataclasses-0.{minor}.0-0123abcd.bin" for minor in range(6)]
    others = ["dataclasses-mine.bin", "units-0123abcd.json"]
    for age, name in enumerate([*others, *outdated]):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    cache = CodeCache(tmp_path / "dataclasses-1.0.0-0123abcd.bin")
    cache.execute("x = 7", {})
    cache.save()
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {*others, *outdated[-3:], "dataclasses-1.0.0-0123abcd.bin"}
