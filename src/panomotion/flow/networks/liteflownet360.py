"""LiteFlowNet360 (Bhandari et al., 2021): LiteFlowNet with kernel transformers, and warping on the sphere."""

from torch import Tensor

from panomotion.flow.networks.base import panorama_of
from panomotion.flow.networks.liteflownet import LiteFlowNet
from panomotion.sphere import sample


class LiteFlowNet360(LiteFlowNet):
    """The `transform` stage, or loading a checkpoint, puts the kernel transformers into `features`."""

    name = "liteflownet360"
    panoramic = transformed = True

    def sample(self, image: Tensor, pixels: Tensor) -> Tensor:
        """Algorithm 3: across the seam and over the poles."""
        return sample(image.float().permute(0, 2, 3, 1), panorama_of(image), pixels).permute(0, 3, 1, 2)
