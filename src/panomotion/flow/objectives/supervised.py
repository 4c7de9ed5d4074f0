"""Training against true flow."""

from torch import Tensor, nn

from panomotion.flow.networks.base import FlowNetwork
from panomotion.flow.objectives.losses import matching_loss, sequence_loss, usable
from panomotion.training.loop import Batch, Objective

_DELICATE_RATE = 0.25


class FlowObjective(Objective):
    def __init__(self, network: FlowNetwork) -> None:
        super().__init__()
        self.network = network

    def parameter_groups(self) -> list[tuple[list[nn.Parameter], float]]:
        delicate = self.network.delicate_parameters()
        others = [p for p in self.network.parameters() if p.requires_grad and not any(p is q for q in delicate)]
        return [(others, 1.0), (delicate, _DELICATE_RATE)]


class Pretraining(FlowObjective):
    """RAFT's sequence loss, plus `matching` times the matching loss."""

    def __init__(self, network: FlowNetwork, matching: float = 1.0) -> None:
        super().__init__(network)
        self.matching = matching

    def forward(self, batch: Batch) -> dict[str, Tensor]:
        prediction, labels = self.network.predict(batch["first"], batch["second"]), usable(batch["flow"])
        flow, matching = sequence_loss(prediction.flows, *labels), matching_loss(prediction.features, *labels)
        return {"loss": flow + self.matching * matching, "flow": flow, "matching": matching}
