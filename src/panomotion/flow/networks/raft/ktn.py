"""RAFT with kernel transformers in its feature encoder: the RAFT+KTN of SLOF's Table 4.1."""

from torch import Tensor

from panomotion.flow.networks.raft.encoders import Encoder
from panomotion.flow.networks.raft.network import SMALLEST_SIDE, Raft


class RaftKtn(Raft):
    """The `transform` stage, or loading a checkpoint, puts the kernel transformers into `features`."""

    name = "raft-ktn"
    panoramic = transformed = True
    multiple = SMALLEST_SIDE

    @property
    def features(self) -> Encoder:
        return self.fnet

    @staticmethod
    def normalise(frames: Tensor) -> Tensor:
        return frames / 127.5 - 1
