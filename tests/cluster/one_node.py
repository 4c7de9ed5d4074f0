"""A SLURM of one node on loopback, for as long as a test needs it."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

CONFIGURATION = Path("/etc/slurm/slurm.conf")  # the executor clears SLURM_CONF, so it must lie here
SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=43200
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=32000
PartitionName=all Nodes=ALL Default=YES
"""


def obstacle():
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        return "install slurmctld, slurmd, slurm-client and munge"
    if os.geteuid() or CONFIGURATION.exists():
        return "this needs root, on a machine with no SLURM configuration of its own"
    return None


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return found


@contextmanager
def slurm(folder):
    with ExitStack() as running:

        def start(*command):
            log = running.enter_context((folder / f"{command[0]}.log").open("w"))
            running.callback(running.enter_context(subprocess.Popen(command, stdout=log, stderr=log)).terminate)

        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "--foreground", "--force", *(f"--{name}={folder}/munge.{end}" for name, end in files.items()))
        wait_for((folder / "munge.socket").exists, 20)
        CONFIGURATION.write_text(SETTINGS.format(host=socket.gethostname().partition(".")[0], folder=folder))
        running.callback(CONFIGURATION.unlink)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: output_of("sinfo", "--noheader", "--format=%T") == "idle", 60)
        running.callback(output_of, "scancel", "--me")
        yield
