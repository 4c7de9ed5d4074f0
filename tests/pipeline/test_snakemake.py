"""The pipeline as users run it, each time in a folder of its own."""

import json
import re
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import write_pair

import panomotion
from panomotion.evaluation.scores import read_scores, write_scores
from panomotion.flow.networks.loading import load_network
from panomotion.io.flow_files import read_flow, write_flow
from panomotion.io.video import open_clip
from panomotion.io.video_writing import write_video
from panomotion.rehearsal.miniatures import write_miniature

TRAINING = ("fine_tune", "transform", "refine", "self_supervise", "project", "fuse", "siamese", "view_synthesis")
TRAINING += ("simsiam", "classify", "join")
STUDIES = ("leaderboard", "prior_flow", "mpf_net", "slof", "liteflownet360", "cylindrical_depth", "egok360", "vit360")
STUDIES += ("flow_r",)


@pytest.fixture(scope="module")
def snakemake(project):
    def run(folder, *arguments, status=0, **config):
        (folder / "own.yaml").write_text(json.dumps(config))
        where = ["--snakefile", project / "Snakefile", "--directory", folder, "--configfile", folder / "own.yaml"]
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", *where]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
        assert done.returncode == status, done.stdout[-3000:]
        return done.stdout

    return run


def planned(output):
    """How many jobs of each rule a dry run lists."""
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE) if rule != "total"}


def contents(root):
    return {path.relative_to(root): path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def smoke(snakemake, project, panoramas, tmp_path_factory):
    folder, pair = tmp_path_factory.mktemp("smoke"), panoramas[0].resized(128, 64)
    write_video(folder / "my ride.mp4", [pair.first, pair.second, pair.first], Fraction(30))
    write_pair(folder / "rooms/one", pair.first, pair.second, pair.flow)
    write_flow(folder / "predicted/own-rooms/one.flo", pair.flow)
    shutil.copytree(project / "examples", folder / "examples")
    for name in ("walk/a", "walk/b", "desk/a", "desk/b"):
        frames = [np.roll(pair.first, n * name.startswith("walk"), 1) for n in range(12)]
        write_video(folder / f"clips/{name}.mp4", frames, Fraction(10))
    config = {
        "preset": "smoke",
        "videos": [{"path": "my ride.mp4", "name": "<b>Ride {1}", "train": True, "chunk": 1}],
        "datasets": ["rooms"],
        "methods": {
            "mine": {"method": "examples.farneback.flow", "options": {"window": 11}},
            "files": {"predictions": "predicted"},
        },
        "activities": "clips",
        "resnet_weights": "none",
    }
    snakemake(folder, "all", "pretrain", **config)
    return folder, config


def test_every_study_gives_its_claims_and_the_page_links_to_what_exists(smoke):
    root = smoke[0] / "results/smoke"
    assert set(pd.read_parquet(root / "claims.parquet")["study"]) == set(STUDIES)
    links = re.findall(r'(?:href|src)="([^#"]+)"', (root / "index.html").read_text())
    assert len(links) > 40
    assert [link for link in links if not (root / link).exists()] == []


def test_own_footage_and_pairs_are_scored(smoke):
    root = smoke[0] / "results/smoke"
    flow = root / "videos/sphere-dis.video-b-ride-1.video"
    assert sorted(path.name for path in flow.glob("[!.]*")) == ["000000.flo", "000001.flo", "pairs.csv", "preview.mp4"]
    assert len(list(root.glob("logs/evaluate/*.video.[01].log"))) == 2
    frames = list(open_clip(smoke[0] / "my ride.mp4").frames())
    assert np.array_equal(read_flow(flow / "000001.flo"), panomotion.estimator()(*frames[1:]))
    video = pd.read_csv(root / "leaderboard/tables/videos.csv").iloc[0]
    assert video["warping error"] < video["with zero flow"]
    ranking = pd.read_csv(root / "leaderboard/tables/own-rooms.csv")["method"].tolist()
    assert ranking[0] == "files"
    assert max(ranking.index("sphere:dis"), ranking.index("mine")) < ranking.index("zero")
    assert "mine, clean" in (root / "flow_r/tables/table_1.md").read_text()


def test_own_activities_give_a_model_that_the_command_takes(smoke, command, tmp_path):
    weights = smoke[0] / "results/smoke/models/own-activities/weights.safetensors"
    command("activity", smoke[0] / "clips/walk/a.mp4", "-o", tmp_path / "a.csv", "--weights", weights)
    assert pd.read_csv(tmp_path / "a.csv")["activity"].item() in ("walk", "desk")


def test_pretraining_gives_a_checkpoint_of_the_presets_width(smoke):
    assert load_network(smoke[0] / "results/smoke/models/planar-raft/weights.safetensors", "raft").width == 0.125


def test_a_run_records_where_it_came_from(smoke):
    record = json.loads((smoke[0] / "results/smoke/runs/mine.panoramas/provenance.json").read_text())
    assert record["settings"]["method"]["options"] == {"window": 11}
    assert {"commit", "data_fingerprint", "versions", "hardware"} <= set(record)


def test_a_second_run_does_nothing(snakemake, smoke):
    assert "Nothing to be done" in snakemake(smoke[0], "all", "leaderboard", **smoke[1])


def test_one_setting_reruns_only_its_runs_and_what_follows(snakemake, smoke):
    config = smoke[1] | {"methods": smoke[1]["methods"] | {"mine": "examples.farneback.flow"}}
    jobs = planned(snakemake(smoke[0], "--dry-run", **config))
    assert jobs == {"evaluate": 3, "study_tables": 2, "plot": 1, "page": 1, "all": 1}


def test_a_store_of_other_settings_is_never_scored_silently(snakemake, smoke, tmp_path):
    store = shutil.copytree(smoke[0] / "results/smoke/data/panoramas", tmp_path / "results/quick/data/panoramas")
    output = snakemake(tmp_path, "results/quick/runs/zero.panoramas/scores.parquet", status=1)
    assert f"{store.relative_to(tmp_path)} was made with other settings" in output


def test_bad_pairs_stop_at_prepare(snakemake, panoramas, tmp_path):
    pair = panoramas[0]
    write_pair(tmp_path / "rooms/one", pair.first, pair.second, -pair.flow)
    output = snakemake(tmp_path, "results/smoke/data/own-rooms", status=1, preset="smoke", datasets=["rooms"])
    assert "sign is flipped" in output
    assert "Traceback" not in output


def test_a_bad_config_stops_with_one_line(snakemake, tmp_path):
    output = snakemake(tmp_path, status=2, vidoes=[])
    assert output.splitlines()[-1].startswith("panomotion: config: ")
    assert "Traceback" not in output


def test_paper_plans_and_prepares_on_miniatures(snakemake, tmp_path):
    for name in (
        "sintel",
        "odvista",
        "mpf_city",
        "mpf_eft",
        "flow360",
        "flowscape",
        "flying_things",
        "synthia",
        "headcam",
        "egok360",
        "kitti2015",
    ):
        write_miniature(name, tmp_path / "datasets" / name)
    output = snakemake(tmp_path, "--dry-run", preset="paper")
    assert {"download", "prepare", "augment", "fetch_weights", *TRAINING} <= set(planned(output))
    assert "panomotion:" not in output
    snakemake(tmp_path, "results/paper/data/panoramas", preset="paper")
    assert (tmp_path / "results/paper/data/panoramas/index.parquet").exists()


def test_the_rehearsal_goes_from_download_to_page_and_says_that_it_means_nothing(snakemake, tmp_path):
    snakemake(tmp_path, "statistics", preset="rehearsal", data_root="mine")
    root = tmp_path / "results/rehearsal"
    assert "GET /files.is.tue.mpg.de/sintel/" in (root / "logs/download/sintel.log").read_text()
    assert len(pd.read_csv(root / "statistics/tables/statistics.csv").dropna(subset="spectrum slope, measured")) == 3
    for name in ("index.html", *(f"statistics/tables/statistics.{kind}" for kind in ("md", "tex", "csv"))):
        assert "means nothing" in (root / name).read_text()
    assert not (tmp_path / "mine").exists()


def test_a_set_that_needs_a_person_warns_in_a_dry_run_and_stops_a_real_one(snakemake, tmp_path):
    assert "datasets/mpf_city" in snakemake(tmp_path, "leaderboard", "--dry-run", preset="paper")
    # The target needs nothing that downloads by itself, so that a fault here could not reach the network.
    output = snakemake(tmp_path, "results/paper/data/panoramas", status=2, preset="paper")
    assert "no job was started" in output
    assert "flow360" not in output
    assert not (tmp_path / "results/paper/logs").exists()


@pytest.fixture
def clone(project, tmp_path):
    ignored = shutil.ignore_patterns("data", "models", "videos", "logs", ".made", ".snakemake_timestamp")
    shutil.copytree(project / "results/full", tmp_path / "results/full", ignore=ignored)
    return tmp_path


def test_committed_scores_count_as_done(snakemake, clone):
    jobs = planned(snakemake(clone, "--dry-run", preset="full", methods={"mine": "dis"}))
    assert (jobs["evaluate"], jobs["render"]) == (5, 5)  # three leaderboards, and both of Flow-R's sets
    assert not {*TRAINING, "picture"} & set(jobs)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["slof", "--forceall"], {"siamese": 6, "fine_tune": 6, "picture": 2}),
        (["slof", "--forcerun", "transform"], {"transform": 1, "evaluate": 1, "picture": 1}),
        (["slof", "--forcerun", "results/full/runs/zero.animated/scores.parquet"], {"evaluate": 1, "fine_tune": None}),
    ],
)
def test_committed_results_can_be_forced(snakemake, clone, arguments, expected):
    jobs = planned(snakemake(clone, *arguments, "--dry-run", preset="full"))
    assert {rule: jobs.get(rule) for rule in expected} == expected


def test_a_replaced_result_is_made_again_and_a_dry_run_changes_no_file(snakemake, smoke, tmp_path):
    root = shutil.copytree(smoke[0] / "results/smoke", tmp_path / "results/smoke")
    shutil.copy(root / "runs/dis.panoramas/provenance.json", root / "runs/zero.panoramas")
    before, targets = contents(root), [f"results/smoke/runs/{run}.panoramas/scores.parquet" for run in ("zero", "dis")]
    assert planned(snakemake(tmp_path, *targets, "--dry-run", preset="smoke")) == {"evaluate": 1}
    assert contents(root) == before


def test_verify_finds_the_run_that_the_code_does_not_give(snakemake, smoke, tmp_path):
    root = tmp_path / "results/smoke"
    for run in ("zero.panoramas", "dis.panoramas", "refined-4.wrapped"):
        shutil.copytree(smoke[0] / "results/smoke/runs" / run, root / "runs" / run)
    assert "largest difference: 0%" in snakemake(tmp_path, "verify", preset="smoke")
    scores = read_scores(file := root / "runs/dis.panoramas/scores.parquet")
    write_scores(file, scores.assign(value=scores["value"].where(scores["metric"] != "sepe", scores["value"] / 1.02)))
    before, output = contents(root / "runs"), snakemake(tmp_path, "verify", status=1, preset="smoke")
    assert re.findall(r"stale: (\S+)", output) == ["dis.panoramas"]
    assert "largest difference: 2% in dis.panoramas (sepe" in output
    assert (contents(root / "runs"), [path.name for path in root.parent.iterdir()]) == (before, ["smoke"])


def test_tables_rebuilds_the_committed_files_byte_for_byte(snakemake, clone):
    root = clone / "results/full"
    committed = contents(root)
    for path in [*root.glob("*/tables/*"), *root.glob("*/figures/*.png"), root / "index.html", root / "claims.parquet"]:
        path.unlink()
    snakemake(clone, "tables", preset="full")
    rebuilt = contents(root)
    assert [path for path in committed if rebuilt.get(path) != committed[path]] == []


def test_another_workflow_loads_this_one_as_a_module_and_adds_a_study(project, tmp_path):
    """As `snakedeploy deploy-workflow` lays it out."""
    for folder in ("config", "examples"):
        shutil.copytree(project / folder, tmp_path / folder)
    shutil.copy(project / "examples/my_study.yaml", tmp_path / "config/studies")
    (tmp_path / "workflow").mkdir()
    module = f"module motion:\n    snakefile: {str(project / 'workflow/Snakefile')!r}\n    config: config\n"
    (tmp_path / "workflow/Snakefile").write_text(f'configfile: "config/config.yaml"\n{module}use rule * from motion\n')
    command = [sys.executable, "-m", "snakemake", "my_study", "--cores", "2", "--config", "preset=smoke"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert "Farnebäck&#39;s error at the poles" in (tmp_path / "results/smoke/index.html").read_text()


def test_snakemakes_own_report_has_a_caption_for_every_table_and_figure(snakemake, smoke):
    snakemake(smoke[0], "--report", "report.html", **smoke[1])
    results = json.loads(re.search(r"var results = (\{.*\});", (smoke[0] / "report.html").read_text())[1])
    assert {name.rpartition(".")[2] for name in results} == {"csv", "png", "jpg"}
    assert [name for name, result in results.items() if len(result["caption"]) < 20] == []
