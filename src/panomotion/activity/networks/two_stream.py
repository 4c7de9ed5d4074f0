"""A spatial and a motion stream, and the ways of fusing them (the dissertation's Figures 2.3 and 5.5)."""

from typing import Any

import torch
from torch import Tensor, nn

from panomotion.activity.networks.resnet import Residual
from panomotion.activity.networks.stream import Stream
from panomotion.errors import InputError


class TwoStream(nn.Module):
    """`flow_method` holds the arguments of the estimator whose flow the motion stream has learned from."""

    def __init__(self, spatial: Stream, motion: Stream, flow_method: dict[str, Any]) -> None:
        super().__init__()
        one, other = spatial.design, motion.design
        alike = (one.family, one.classes, one.columns) == (other.family, other.classes, other.columns)
        if not alike or (one.modality, other.modality) != ("spatial", "motion"):
            raise InputError("fusion starts from a spatial and then a motion stream, of one family and the same clips")
        self.spatial, self.motion, self.flow_method, self.classes = spatial, motion, flow_method, one.classes

        count, channels = len(self.classes), spatial.fc.in_features + motion.fc.in_features
        self.concatenation = nn.Linear(2 * count, count)
        self.concatenation.weight.data, self.concatenation.bias.data = (
            torch.eye(count).repeat(1, 2) / 2,
            torch.zeros(count),
        )
        self.convolution = None
        if one.family != "vit360":  # which has no maps
            hidden = channels // 8
            pooled = (nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Dropout(0.3), nn.Linear(hidden, count))
            self.convolution = nn.Sequential(Residual(channels, hidden), *pooled)

    def train(self, mode: bool = True) -> "TwoStream":
        """The streams stay as they are."""
        super().train(mode)
        for stream in (self.spatial, self.motion):
            stream.eval().requires_grad_(False)
        return self

    def forward(self, frames: Tensor, flow: Tensor) -> dict[str, Tensor]:
        """(B, T, H, W, 3) and (B, T, H, W, 2) → the log-probabilities (B, classes) of each stream and fusion."""
        maps = [self.spatial.features(frames), self.motion.features(flow)]
        logits = {"spatial": self.spatial.classify(maps[0]), "motion": self.motion.classify(maps[1])}
        both = torch.stack(list(logits.values()), 1).log_softmax(-1)
        logits |= {"average": both.logsumexp(1), "concatenation": self.concatenation(both.flatten(1))}
        if self.convolution:
            logits["convolution"] = self.convolution(torch.cat(maps, 1))
        return {name: values.float().log_softmax(-1) for name, values in logits.items()}
