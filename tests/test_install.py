"""The project as pip installs it, away from the checkout. The dependencies are borrowed from this environment."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"coolfem": "coolfem", **{name: f"coolfem/{name}" for name in ("geometry", "solvers", "workflows")}}
WITH_DOLFINX = {"basix", "dolfinx", "ffcx", "mpi4py", "petsc4py", "ufl"}
MODULES_OF = {"dolfinx-solver-real": WITH_DOLFINX, "vtk": {"vtkmodules"}}  # the others have their own names
IMPORT = re.compile(
    r'^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?:$| as |  #))|(?:lazy_import|import_module)\("(\w+)',
    re.M,
)


def call(*command, **options):
    job = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert job.returncode == 0, job.stdout + job.stderr
    return job.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    call(
        sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('dist')", cwd=source
    )
    return next(source.glob("dist/*.whl"))


def test_the_wheel_holds_every_source_and_data_file(wheel):
    expected = {
        f"{package}/{path.relative_to(ROOT / folder)}"
        for folder, package in FOLDERS.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name} == expected


def test_the_wheel_runs_a_template_with_its_report(wheel, tmp_path):
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    site = next(tmp_path.glob("env/lib/*/site-packages"))
    zipfile.ZipFile(wheel).extractall(site)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for library in Path(sys.prefix, "lib").glob("[!p]*"):  # MPI is sought beside the interpreter
        (tmp_path / "env/lib" / library.name).symlink_to(library)
    python = tmp_path / "env/bin/python"
    assert call(python, "-c", "import coolfem.solvers as s; print(s.__file__)", cwd=tmp_path).startswith(
        str(site)
    )
    assert "Warning" not in call(python, "-m", "coolfem", "run", "solid", cwd=tmp_path)
    assert "data:image/png" in (tmp_path / "results/solid/report.html").read_text(encoding="utf-8")


def test_the_manual_lists_every_dependency_for_an_install_without_the_wheel(wheel):
    metadata = next(name for name in zipfile.ZipFile(wheel).namelist() if name.endswith("METADATA"))
    needed = re.findall(
        r"^Requires-Dist: ([\w-]+)[^;\n]*$", zipfile.ZipFile(wheel).read(metadata).decode(), re.M
    )
    line = re.search(r"pip install (CoolProp .*)", (ROOT / "docs/install.md").read_text(encoding="utf-8"))
    assert sorted(line[1].split()) == sorted(needed)


def test_the_declared_packages_are_those_that_are_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    names = [re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]]
    declared = {module for name in names for module in MODULES_OF.get(name, [name.replace("-", "_")])}
    sources = [
        path.read_text(encoding="utf-8") for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")
    ]
    imported = {"".join(groups) for source in sources for groups in IMPORT.findall(source)}
    assert imported - {"coolfem", *sys.stdlib_module_names} == declared
