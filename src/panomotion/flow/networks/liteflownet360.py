"""LiteFlowNet360 (Bhandari et al., 2021): LiteFlowNet with kernel transformers, and warping on the sphere."""

from torch import Tensor

from panomotion.flow.networks.liteflownet import LiteFlowNet
from panomotion.sphere import Equirectangular, sample


class LiteFlowNet360(LiteFlowNet):
    """The `transform` stage, or loading a checkpoint, puts the kernel transformers into `features`."""

    name = "liteflownet360"
    panoramic = True

    def sample(self, image: Tensor, pixels: Tensor) -> Tensor:
        """Algorithm 3: across the seam and over the poles."""
        panorama = Equirectangular(image.shape[-1], image.shape[-2])
        return sample(image.float().permute(0, 2, 3, 1), panorama, pixels).permute(0, 3, 1, 2)
