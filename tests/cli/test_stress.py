import numpy as np
import pytest
from helpers import sliding_box, write_pair

from panomotion.data.pair_folder import open_dataset
from panomotion.evaluation.scores import read_scores, select
from panomotion.robustness.edits import EDITS


@pytest.fixture
def pairs(rng, tmp_path):
    for name, step in (("moving", (3, 4)), ("still", (0, 0))):
        pair = sliding_box(rng, step, drift=0).pair
        write_pair(tmp_path / "pairs" / name, pair.first, pair.second, pair.flow)
    return tmp_path / "pairs"


def test_the_report_scores_the_object_apart_and_exports_pairs(command, pairs, tmp_path):
    printed = command("stress", pairs, "-o", tmp_path / "out", "--method", "zero", "--export")
    assert "no object to edit was found in still" in printed
    scores = read_scores(tmp_path / "out/runs/zero.pairs.stress/scores.parquet")
    assert select(scores, "epe_object", "texture")["value"].item() == pytest.approx(5)
    assert select(scores, "epe", "texture")["value"].item() == pytest.approx(5 * 480 / (96 * 128))
    assert set(scores["region"]) == set(EDITS)
    assert "Shape hurts more than texture" in (tmp_path / "out/index.html").read_text()
    exported = open_dataset(tmp_path / "out/edited/texture", "planar")[0]
    assert np.array_equal(exported.flow, open_dataset(pairs, "planar")[0].flow)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "sphere:dis"], "is for panoramas"),
        (["--latitude", "91"], "from −90 to 90"),
        (["--language-model", "seer"], "--endpoint"),
        (["--textures", "nowhere"], "not a folder with pictures"),
    ],
)
def test_bad_options_leave_nothing(command, pairs, tmp_path, arguments, message):
    assert message in command("stress", pairs, "-o", tmp_path / "out", *arguments, status=2)
    assert not (tmp_path / "out").exists()


def test_a_folder_of_other_files_is_not_replaced(command, pairs):
    assert "holds other files" in command("stress", pairs / "moving", "-o", pairs / "still", status=2)


def test_pairs_without_objects_point_to_the_app(command, pairs, tmp_path):
    assert "panomotion annotate" in command("stress", pairs / "still", "-o", tmp_path / "out", status=2)
