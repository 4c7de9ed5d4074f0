"""`make test-cluster`: smoke on a real SLURM, with a training job cancelled, against a local run that is killed."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
from one_node import obstacle, output_of, slurm, wait_for

from panomotion.cli.main import app
from panomotion.evaluation.scores import read_scores
from panomotion.io.parquet import read_table

MODEL, STEPS = "results/smoke/models/depth-wrapping", 150
NO_ACCOUNTING = ["--slurm-status-command=squeue", "--slurm-no-account", "--slurm-init-seconds-before-status-checks=3"]


def start(folder, *arguments):
    if not folder.exists():
        app(["init", str(folder)], standalone_mode=False)
        preset = folder / "config/presets/smoke.yaml"
        preset.write_text(
            preset.read_text().replace("depth: { steps: 2,", f"depth: {{ steps: {STEPS}, save_seconds: 1,")
        )
    command = [sys.executable, "-m", "snakemake", *arguments, "--config", "preset=smoke"]
    with (folder / "snakemake.log").open("a") as log:
        return subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, start_new_session=True)


def training_log(folder):
    return read_table(folder / MODEL / "log.parquet", "training log")[0]


def scores(folder):
    runs = {path.parent.name: read_scores(path) for path in sorted(folder.glob("results/smoke/runs/*/scores.parquet"))}
    return pd.concat(runs).query("metric != 'milliseconds'")


def test_a_cancelled_job_resumes_and_a_killed_pipeline_gives_the_same_scores(tmp_path):
    assert not obstacle(), obstacle()
    cluster, local = tmp_path / "cluster", tmp_path / "local"
    with slurm(tmp_path):
        run = start(cluster, "--profile=workflow/profiles/slurm", "--seconds-between-status-checks=3", *NO_ACCOUNTING)
        try:
            wait_for(lambda: (cluster / MODEL / "log.parquet").exists() or run.poll() is not None, 1200)
            jobs = output_of("squeue", "--noheader", "--format=%i %k").splitlines()
            output_of(
                "scancel", "--signal=KILL", "--full", next(job.split()[0] for job in jobs if "view_synthesis" in job)
            )
            before = training_log(cluster)
            assert run.wait(1800) == 0
        finally:
            run.terminate()
    after = training_log(cluster)
    assert 0 < len(before) < len(after) == STEPS
    assert after["seconds"][: len(before)].equals(before["seconds"])  # these steps were not done again
    assert "Trying to restart job" in (cluster / "snakemake.log").read_text()

    for seconds in (15, 45):
        run = start(local, "--cores=2", "--rerun-incomplete", "--nolock")
        time.sleep(seconds)
        os.killpg(run.pid, signal.SIGKILL)
        assert run.wait() == -signal.SIGKILL
    assert start(local, "--cores=2", "--rerun-incomplete", "--nolock").wait() == 0
    pd.testing.assert_frame_equal(scores(local), scores(cluster), check_exact=True)
