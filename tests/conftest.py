from contextlib import nullcontext

import pytest

import coolfem  # noqa: F401 - it limits BLAS to one thread, which must happen before NumPy loads


@pytest.fixture(scope="session", autouse=True)
def _own_mesh_cache(tmp_path_factory):
    """No test meets a mesh that an earlier session left."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COOLFEM_MESH_CACHE", str(tmp_path_factory.mktemp("meshes")))
        yield


@pytest.fixture
def command(capfd):
    """Run a command line in this process. Returns its status, output and error output."""
    from coolfem.workflows.cli import call

    def run(*arguments):
        status = call([str(argument) for argument in arguments])
        return (status, *capfd.readouterr())

    return run


@pytest.fixture(scope="module")
def pool_of_one():
    from coolfem.workflows.studies.execution.pool import Pool

    with Pool(1) as pool:
        yield pool


@pytest.fixture
def kept_worker(pool_of_one, monkeypatch):
    """Studies use one real worker for the whole module, since its start costs more than their solves."""
    for module in ("local", "trials"):
        monkeypatch.setattr(f"coolfem.workflows.studies.{module}.Pool", lambda _: nullcontext(pool_of_one))
