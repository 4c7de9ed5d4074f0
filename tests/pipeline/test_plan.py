import json

import pytest

from panomotion import InputError
from panomotion.io.checkpoints import read_checkpoint
from panomotion.pipeline.plan import Plan
from panomotion.pipeline.samples import samples_seen
from panomotion.report.claims import claims_table
from panomotion.report.results import Results
from panomotion.weights import SAMPLES_SEEN, shipped_path


def changed(before, after):
    known = {(name, job.fingerprint) for name, job in before.runs.items()}
    return {name for name, job in after.runs.items() if (name, job.fingerprint) not in known}


def test_a_budget_changes_only_the_runs_that_follow_from_it(project, copy):
    preset = copy / "config/presets/quick.yaml"
    preset.write_text(preset.read_text().replace("self_supervise: { steps: ", "self_supervise: { steps: 1"))
    assert changed(Plan({}, project), Plan({}, copy)) == {
        "final.wrapped",
        "final.wrapped.photometric",
        "final.panoramas",
    }


def test_a_users_method_adds_only_its_own_runs(project):
    config = {"methods": {"mine": {"method": "sphere:raft", "options": {"iterations": 2}}}}
    assert changed(Plan({}, project), Plan(config, project)) == {
        "mine.panoramas",
        "mine.conditions",
        "mine.edited-panoramas.stress",
    }


def test_an_edited_file_of_the_users_is_scored_again(project, tmp_path):
    (tmp_path / "Pairs ü/one").mkdir(parents=True)
    config = {"datasets": [str(tmp_path / "Pairs ü")]}
    before = Plan(config, project)
    (tmp_path / "Pairs ü/one/flow.flo").write_text("new")
    assert changed(before, Plan(config, project)) == {name for name in before.runs if "own-pairs-ü" in name} != set()


def test_a_users_video_joins_self_supervision_only_if_asked(project, tmp_path):
    (tmp_path / "ride.mp4").touch()
    for train in (False, True):
        plan = Plan({"videos": [{"path": str(tmp_path / "ride.mp4"), "train": train}]}, project)
        assert ("results/quick/data/video-ride" in plan.models["final"].needs) == train


def test_full_trains_the_baseline_with_three_seeds(project):
    models = Plan({"preset": "full"}, project).models
    assert [job.budget.seed for name, job in models.items() if "refined-4" in name] == [0, 1, 2]


def test_each_shipped_networks_samples_are_those_of_the_model_that_it_names(project):
    plan = Plan({"preset": "full"}, project)
    models = {name: read_checkpoint(shipped_path(name))[1]["command"].split("/")[3] for name in SAMPLES_SEEN}
    assert {name: samples_seen(plan._methods[model]) for name, model in models.items()} == SAMPLES_SEEN
    assert SAMPLES_SEEN["raft-v1"] == 4400 * 4 + 2400 * 2


def test_the_studies_start_from_raft_v1_or_from_the_release(project):
    quick, paper = (Plan({"preset": preset}, project).models["raft-things"].parents[0] for preset in ("quick", "paper"))
    assert (quick.weights, paper.made_by.name) == ("raft-v1", "raft-things")


def test_the_committed_results_belong_to_todays_settings(project):
    plan = Plan({"preset": "full"}, project)
    records = {path.parent.name: path for path in (project / "results/full/runs").glob("*/provenance.json")}
    for name, job in plan.runs.items():
        assert json.loads(records[name].read_text())["fingerprint"] == job.fingerprint, name


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"video": []}, "unknown key 'video' .did you mean 'videos'"),
        ({"preset": "ful"}, "unknown preset 'ful'"),
        ({"device": "gpu"}, "device"),
        ({"videos": ["nowhere.mp4"]}, "nowhere.mp4 does not exist"),
        ({"videos": [{"path": ".", "width": "wide"}]}, "videos: 0: width"),
        ({"videos": [".", "."]}, "two entries"),
        ({"methods": {"mine": "sphere:rfat"}}, "unknown method"),
        ({"methods": {"raft": "gma"}}, "built-in"),
        ({"methods": {"sphere-dis": "dis"}}, "both called"),
        ({"methods": {"mine": {"method": "raft", "weights": "nowhere.pth"}}}, "does not exist"),
        ({"methods": {"mine": {"method": "dis", "options": {"iterations": 2}}}}, "no option"),
    ],
)
def test_a_bad_config_is_named_before_any_job(project, config, message):
    with pytest.raises(InputError, match=message):
        Plan(config, project)


def test_every_claim_that_full_does_not_reproduce_has_a_reason(project):
    claims = claims_table(Plan({"preset": "full"}, project).sections, Results(project / "results/full"))
    assert claims.query("verdict != 'reproduced' and reason == '' and guess == ''")["claim"].tolist() == []
