"""The embedded clips, the three families, their training stages and their scores."""

import pandas as pd
import pytest
import torch

from panomotion import InputError, estimator
from panomotion.activity.batches import ClipBatches, augmented, turned
from panomotion.activity.checkpoints import FAMILIES, image_weights, load_fused, load_model, save_model
from panomotion.activity.clips import with_flow, write_clips
from panomotion.activity.embedded import embedded_samples
from panomotion.activity.metrics import accuracies, decide, score_clips
from panomotion.activity.networks.resnet import from_image_network
from panomotion.activity.networks.stream import StreamDesign
from panomotion.activity.objectives import collapse
from panomotion.activity.pictures import activation_map
from panomotion.activity.stages import train_activity
from panomotion.data.scenes.wearer import ACTIVITIES, wearer
from panomotion.sphere import Equirectangular, from_axis_angle, from_yaw_pitch_roll, rotation_flow
from panomotion.training.optimisation import Optimisation
from panomotion.weights import shipped_path

CLASSES = (("a", "x"), ("a", "y"), ("b", "x"))
SMALL = {"blocks": (1, 1, 1, 1), "bottleneck": False}


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    frames = write_clips(embedded_samples(64, train=54, test=18, seed=96), folder / "frames")
    return with_flow(frames, estimator("dis"), {"name": "dis"}, folder / "flow")


def test_the_scripts_do_what_their_labels_say(rng):
    def motion(activity, action):
        camera = wearer(rng, activity, action).camera
        return camera(10)[:3, 3] - camera(0)[:3, 3], camera(10)[0, 2] - camera(0)[0, 2]

    assert len(ACTIVITIES) >= 8
    assert len({action for _, actions in ACTIVITIES.values() for action in actions}) >= 20
    assert 0 < motion("walking", "walk")[0][2] < motion("running", "run")[0][2] < motion("driving", "drive")[0][2]
    assert motion("stairs", "up_stairs")[0][1] < -0.1 < 0.1 < motion("stairs", "down_stairs")[0][1]  # y is down
    assert motion("desk_work", "stand_up")[0][1] < -0.1 < 0.1 < motion("lunch", "sit_down")[0][1]
    assert motion("driving", "turn_left")[1] < 0 < motion("walking", "turn_right")[1]


def test_turning_a_clip_turns_the_axis_of_its_flow():
    panorama, axis, turn = Equirectangular(128, 64), torch.tensor([0.02, 0.05, 0]).double(), from_yaw_pitch_roll(1, 0.7)
    flow, expected = (rotation_flow(panorama, from_axis_angle(a)).float() for a in (axis, turn.T @ axis))
    assert (turned(flow[None], turn)[0] - expected).norm(dim=-1).median() < 0.01


def test_the_two_views_of_a_batch_are_the_same_clips_turned_differently(clips):
    batches = (ClipBatches(clips, ["frames"], 3, 0, names, views=2)[7] for names in ([], ["rotation"]))
    plain, rotated = (augmented(batch, "frames") for batch in batches)
    assert torch.equal(*plain.chunk(2))
    assert (rotated[:3] - rotated[3:]).abs().mean((1, 2, 3, 4)).min() > 5


@pytest.mark.parametrize(("family", "millions"), [("resnet", 42.5), ("i3d", 12.3)])
def test_the_published_networks_have_their_known_sizes(family, millions):
    with torch.device("meta"):
        stream = FAMILIES[family](StreamDesign(family, "spatial", CLASSES, 320))
    assert sum(weight.numel() for weight in stream.parameters()) / 1e6 == pytest.approx(millions, abs=0.15)


@pytest.mark.parametrize("modality", ["spatial", "motion"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_frame_reaches_the_logits_and_the_loss_every_weight(family, modality):
    torch.manual_seed(0)
    stream = FAMILIES[family](design := StreamDesign(family, modality, CLASSES, 64, 0.0625, **SMALL))
    clip = torch.rand(2, 10, 32, 64, design.inputs, requires_grad=True)
    stream(clip)[0, 0].backward()
    assert clip.grad.abs().sum((0, 2, 3, 4)).min() > 0
    assert [name for name, weight in stream.named_parameters() if weight.grad is None] == []


@pytest.mark.parametrize("layer", ["basic", "bottleneck"])
def test_a_resnet_stream_on_ten_copies_equals_transformers_resnet_on_one(layer):
    from transformers import ResNetConfig, ResNetModel

    sizes = [(64 << n) * (4 if layer == "bottleneck" else 1) for n in range(4)]
    theirs = ResNetModel(ResNetConfig(depths=[1, 2, 1, 1], hidden_sizes=sizes, layer_type=layer)).eval()
    renamed = {"embedder.embedder.convolution": "conv1", "embedder.embedder.normalization": "bn1"}
    renamed |= {f"encoder.stages.{n}.layers": f"layer{n + 1}" for n in range(4)}
    renamed |= {"shortcut.convolution": "downsample.0", "shortcut.normalization": "downsample.1"}
    for n in range(3):
        renamed |= {f"layer.{n}.convolution": f"conv{n + 1}", f"layer.{n}.normalization": f"bn{n + 1}"}
    weights = theirs.state_dict()
    for old, new in renamed.items():
        weights = {key.replace(old, new): tensor for key, tensor in weights.items()}

    ours, image = (
        from_image_network(weights, StreamDesign("resnet", "spatial", CLASSES, 64), "").eval(),
        torch.rand(1, 32, 64, 3),
    )
    expected = theirs(ours.normalised(255 * image).movedim(-1, 1)).last_hidden_state
    assert torch.allclose(ours.features(255 * image[:, None].expand(1, 10, -1, -1, -1)), expected, atol=1e-3)


@pytest.fixture(scope="module")
def imagenet():
    try:
        return image_weights("timm/resnet18.a1_in1k")
    except InputError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("modality", ["spatial", "motion"])
def test_imagenets_weights_load_from_the_hub(imagenet, modality):
    stream = from_image_network(imagenet, StreamDesign("resnet", modality, CLASSES, 64), "")
    assert (stream.design.blocks, stream.design.bottleneck) == ((2, 2, 2, 2), False)
    assert torch.equal(stream.late.layer4[1].bn2.running_var, imagenet["layer4.1.bn2.running_var"])
    assert torch.allclose(stream.early.conv1.weight.sum(1), imagenet["conv1.weight"].sum(1), atol=1e-5)


def test_another_network_is_no_start():
    with pytest.raises(InputError, match="no plain ResNet"):
        from_image_network(
            image_weights(str(shipped_path("raft"))), StreamDesign("resnet", "motion", CLASSES, 64), "raft"
        )


def test_collapse_is_one_for_equal_features_and_near_zero_for_random_ones():
    assert collapse(torch.randn(1, 64).expand(500, -1)) == pytest.approx(1, abs=1e-4)
    assert abs(collapse(torch.randn(500, 64))) < 0.03


def test_a_level_sums_the_probabilities_of_its_classes():
    output = torch.tensor([[0.3, 0.3, 0.4]]).log()
    assert [decide(output, CLASSES, level) for level in (0, 1)] == [
        [("a", pytest.approx(0.6))],
        [("x", pytest.approx(0.7))],
    ]


def test_pretraining_logs_collapse_and_fusion_leaves_the_streams_alone(clips, tmp_path):
    def stage(name, kind, *parents, **more):
        model = train_activity(
            clips, Optimisation(2, 1e-2), tmp_path / name, parents, kind=kind, network="vit360", **more
        )
        save_model(tmp_path / f"{name}.safetensors", model)
        return load_model(tmp_path / f"{name}.safetensors")

    small = {"batch": 2, "width": 0.0625, "augment": ["rotation"]}
    spatial = stage("spatial", "simsiam", variant={"modality": "spatial"}, **small)
    assert pd.read_parquet(tmp_path / "spatial/log.parquet")["collapse"].between(-0.5, 1).all()
    motion = stage("motion", "classify", variant={"modality": "motion"}, **small)
    before = {key: tensor.clone() for key, tensor in motion.state_dict().items()}
    fused = stage("fused", "join", spatial, motion, batch=2)
    assert all(torch.equal(tensor, before[key]) for key, tensor in fused.motion.state_dict().items())
    assert fused.concatenation.bias.abs().max() > 0
    with pytest.raises(InputError, match="holds one stream"):
        load_fused(tmp_path / "motion.safetensors")


@pytest.mark.parametrize("family", ["resnet", "i3d"])
def test_a_shipped_model_knows_new_scenes_and_shows_where_it_looks(clips, family):
    model = load_fused(shipped_path(f"activity-{family}"))
    assert accuracies(model, clips.select("test"))["average_activity"] > 60  # chance is 11, and there are 18 clips
    heat = activation_map(model.spatial, torch.from_numpy(clips.read(5, "frames")[:10]).float(), 0)
    assert heat.shape == (4, 8)


def test_the_scores_confusions_agree_with_its_accuracy(clips):
    test, model = clips.select("test"), load_fused(shipped_path("activity-resnet"))
    for scored in score_clips(model, test):
        scores = {score[:2]: score.value for score in scored.scores}
        right = ("activity_confusion", f'["{scored.condition}", "{scored.condition}"]') in scores
        assert scores["activity", "average"] == 100 * right
