from dataclasses import replace

import pytest
import torch
from torch import nn

from panomotion import InputError
from panomotion.training import loop
from panomotion.training.loop import train
from panomotion.training.objective import Objective
from panomotion.training.optimisation import Optimisation

SETTINGS = Optimisation(steps=40, learning_rate=0.05, mixed_precision=False, validations=4)


class Line(Objective):
    def __init__(self, dropout=0.1):
        super().__init__()
        torch.manual_seed(0)
        self.model = nn.Sequential(nn.Linear(2, 8), nn.Dropout(dropout), nn.Linear(8, 1))

    def forward(self, batch):
        self.dtype = (found := self.model(batch["x"])).dtype
        return {"loss": (found - batch["x"].sum(1, keepdim=True)).square().mean()}


class Points:
    def __init__(self, size=8, breaks_at=None, value=1.0):
        self.size, self.breaks_at, self.value = size, breaks_at, value

    def part(self, number, slots):
        if number == self.breaks_at:
            raise KeyboardInterrupt
        points = torch.randn(1000, 2, generator=torch.Generator().manual_seed(0))
        return {"x": self.value * points[number * self.size : (number + 1) * self.size][slots]}


def weights(objective):
    return nn.utils.parameters_to_vector(objective.parameters())


def trained(folder, settings=SETTINGS, points=None, dropout=0.1, **options):
    objective = Line(dropout)
    return objective, train(objective, points or Points(), settings, folder, **options)


@pytest.mark.parametrize("optimiser", ["adamw", "adam"])
@pytest.mark.parametrize("schedule", ["one_cycle", "cosine", "halving", "step", "drop", "constant"])
def test_it_learns_and_logs(tmp_path, optimiser, schedule):
    _, log = trained(tmp_path, replace(SETTINGS, optimiser=optimiser, schedule=schedule), validate=lambda: {"epe": 1})
    assert log["loss"][-5:].mean() < 0.2 * log["loss"][0]
    assert log.dropna()["step"].tolist() == [10, 20, 30, 40]
    assert log["learning_rate"].max() == pytest.approx(0.05)


@pytest.mark.parametrize(("uniform", "moved"), [(False, 0.0125), (True, 0.05)])
def test_a_uniform_rate_overrides_a_groups_factor(tmp_path, uniform, moved):
    objective = Line()
    objective.parameter_groups = lambda: [(list(objective.parameters()), 0.25)]
    before = weights(objective).clone()
    settings = replace(SETTINGS, steps=1, schedule="constant", weight_decay=0, uniform_rate=uniform)
    train(objective, Points(), settings, tmp_path, device="cpu")
    assert (weights(objective) - before).abs().max().item() == pytest.approx(moved, rel=1e-3)  # Adam's first step
    assert ("uniform_rate" in settings.as_stored()) == uniform  # states from before that setting still resume


@pytest.mark.parametrize("breaks_at", [1, 19, 39])
def test_a_killed_run_resumes_to_the_same_weights(tmp_path, breaks_at):
    whole, whole_log = trained(tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        trained(tmp_path / "broken", points=Points(breaks_at=breaks_at), save_seconds=0)
    resumed, log = trained(tmp_path / "broken", points=Points(breaks_at=0))  # starting again would raise
    assert torch.equal(weights(resumed), weights(whole))
    assert log["loss"].equals(whole_log["loss"])


def test_parameters_that_are_not_trained_play_no_part_in_clipping(tmp_path):
    def first_layer_only(frozen):
        objective = Line()
        objective.model[2].requires_grad_(not frozen)
        objective.parameter_groups = lambda: [(list(objective.model[0].parameters()), 1.0)]
        return train(objective, Points(), SETTINGS, tmp_path / str(frozen))["gradient_norm"]

    assert first_layer_only(frozen=False).equals(first_layer_only(frozen=True))


def test_a_state_of_other_settings_is_not_continued(tmp_path):
    trained(tmp_path, fingerprint="old")
    with pytest.raises(KeyboardInterrupt):
        trained(tmp_path, points=Points(breaks_at=0), fingerprint="new")


def test_accumulation_equals_a_larger_batch(tmp_path):
    large, _ = trained(tmp_path / "large", dropout=0)
    halves, _ = trained(tmp_path / "halves", replace(SETTINGS, accumulate=2), Points(size=4), dropout=0)
    assert torch.allclose(weights(halves), weights(large), atol=1e-4)


def test_mixed_precision_computes_in_bfloat16_and_keeps_float32_weights(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "half_precision", lambda device: torch.bfloat16)
    objective, log = trained(tmp_path, replace(SETTINGS, mixed_precision=True), device="cpu")
    assert (objective.dtype, weights(objective).dtype) == (torch.bfloat16, torch.float32)
    assert log["loss"][-5:].mean() < 0.2 * log["loss"][0]


def test_a_loss_that_is_not_finite_stops_it(tmp_path):
    with pytest.raises(InputError, match="diverged at step 1"):
        trained(tmp_path, points=Points(value=torch.nan))


def test_a_cpu_with_bfloat16_trains_in_float32(tmp_path, monkeypatch):
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: True)
    objective, _ = trained(tmp_path, replace(SETTINGS, steps=1, mixed_precision=True), device="cpu")
    assert objective.dtype == torch.float32
