import numpy as np
import torch

from panomotion.flow.metrics import score_against_truth, warping_error
from panomotion.io.flow_files import write_flow
from panomotion.io.images import write_image
from panomotion.sphere import Equirectangular, remap, rotate, rotation_flow


def metric(flow, pair, name="sepe", region="all"):
    scores = score_against_truth(flow, pair.flow, pair.projection)
    return next(score.value for score in scores if score[:2] == (name, region))


def unexplained(pair):
    """The median difference after warping by the pair's flow, as a share of that without."""
    flow = torch.from_numpy(pair.flow)
    after, before = (warping_error(pair.first, pair.second, f, pair.projection).nanmedian() for f in (flow, 0 * flow))
    return (after / before).item()


def turned_frame(frame, rotation):
    """The frame after the world has turned, and the exact flow to it."""
    panorama = Equirectangular(frame.shape[1], frame.shape[0])
    second = remap(frame, panorama, panorama.to_pixels(rotate(panorama.rays(), rotation.T)), cubic=True)
    return second, np.ascontiguousarray(rotation_flow(panorama, rotation).numpy(), np.float32)


def write_pair(folder, first, second, flow):
    write_image(folder / "0.png", first)
    write_image(folder / "1.png", second)
    write_flow(folder / "flow.flo", flow)
