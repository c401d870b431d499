"""A real one-node Slurm for the tests.

Its daemons bind every address, so they get a network of their own. They also get their own process
namespace, whose first process waits on a pipe from us: however the tests end, every daemon and job ends too.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from machine import PATIENCE, eventually, unavailable

MAX_ARRAY_SIZE = 3
SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
CLIENTS = ("sbatch", "squeue", "scancel", "scontrol", "sinfo")
NEEDED = (*CLIENTS, "slurmctld", "slurmd", "munged", "ip", "unshare", "nsenter")
UNSHARE = ("unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc")

# A requeued job waits for cred_expire seconds before it starts again.
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={home}/munge.sock,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/ctld.pid
SlurmdPidFile={home}/d.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize={array}
MessageTimeout=30
NodeName=localhost CPUs=2 RealMemory=4000
PartitionName=debug Nodes=localhost Default=YES MaxTime=120
"""

# Name look-up wants an address besides 127.0.0.1.
START = """
set -e
ip link set lo up
ip address add 127.0.0.2/8 dev lo
munged -F --force --key-file="$PWD/munge.key" --socket="$PWD/munge.sock" \
    --pid-file="$PWD/munge.pid" --seed-file="$PWD/munge.seed" &
until [ -S munge.sock ]; do sleep 0.05; done
slurmctld -D &
slurmd -D -N localhost &
touch started
read -r
"""


@dataclass(frozen=True)
class Cluster:
    home: Path
    holder: int  # the process that made the namespaces

    @property
    def environment(self):
        """With these, Slurm's commands reach this cluster from outside its network."""
        return {
            "SLURM_CONF": str(self.home / "slurm.conf"),
            "PATH": f"{self.home / 'bin'}{os.pathsep}{SEARCH_PATH}",
        }

    def run(self, *command):
        """The output of a command on the node, where a job's process ids hold."""
        spaces = f"/proc/{self.holder}/ns"
        inside = ["nsenter", f"--net={spaces}/net", f"--pid={spaces}/pid_for_children", *map(str, command)]
        environment = os.environ | self.environment | {"PATH": SEARCH_PATH}
        return subprocess.run(
            inside, env=environment, capture_output=True, text=True, timeout=PATIENCE
        ).stdout


def _obstacle():
    if missing := [tool for tool in NEEDED if not shutil.which(tool, path=SEARCH_PATH)]:
        return f"{missing[0]} is not installed (apt-get install slurm-wlm munge iproute2)"
    if os.geteuid() or subprocess.run([*UNSHARE, "true"], capture_output=True).returncode:
        return "a private Slurm needs root, with the right to make namespaces"
    return None


@contextmanager
def running_cluster():
    if obstacle := _obstacle():
        unavailable(f"no test on real Slurm: {obstacle}")
    with tempfile.TemporaryDirectory(prefix="slurm-") as scratch:  # short, for the paths of sockets
        home = Path(scratch)
        for name in ("state", "spool", "bin"):
            (home / name).mkdir()
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home, array=MAX_ARRAY_SIZE))
        environment = {"PATH": SEARCH_PATH, "SLURM_CONF": str(home / "slurm.conf")}
        with (
            (home / "log").open("w") as log,
            subprocess.Popen(
                [*UNSHARE, "bash", "-c", START],
                cwd=home,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            ) as holder,
        ):
            try:
                eventually((home / "started").exists, "the daemons")
                cluster = Cluster(home, holder.pid)
                for name in CLIENTS:
                    real = shlex.quote(shutil.which(name, path=SEARCH_PATH))
                    wrapper = home / "bin" / name
                    wrapper.write_text(
                        f'#!/bin/sh\nexec nsenter --net=/proc/{holder.pid}/ns/net {real} "$@"\n'
                    )
                    wrapper.chmod(0o755)
                eventually(lambda: cluster.run("sinfo", "-h", "-o", "%t").strip() == "idle", "an idle node")
            except AssertionError as error:
                holder.kill()
                pytest.fail(f"{error}:\n{(home / 'log').read_text()}")
            yield cluster


def succeeded(outcome):
    """What a `command` printed. It must have succeeded."""
    status, out, err = outcome
    assert status == 0, out + err
    return out


def job_number(outcome):
    """That of the job that a `command` submitted."""
    return re.search(r"as job (\d+)", succeeded(outcome))[1]
