"""The package of flow solvers loads each of them at its first use."""

import subprocess
import sys

import pytest

from coolfem.solvers import flow


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys; from coolfem.solvers import flow; print({'dolfinx', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_each_listed_name_is_found_and_no_other():
    assert [getattr(flow, name).__name__ for name in flow.__all__] == flow.__all__
    with pytest.raises(AttributeError, match="solve_nothing"):
        flow.solve_nothing  # noqa: B018
