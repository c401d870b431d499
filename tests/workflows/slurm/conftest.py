import pytest
from slurm_cluster import running_cluster


@pytest.fixture(scope="module")
def cluster():
    with running_cluster() as running:
        yield running


@pytest.fixture
def on_the_cluster(cluster, monkeypatch, tmp_path):
    """Work in a new folder with this cluster, and cancel whatever jobs are left."""
    for name, value in cluster.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("COOLFEM_SITE", raising=False)
    monkeypatch.chdir(tmp_path)
    yield
    cluster.run("scancel", "--partition=debug")
