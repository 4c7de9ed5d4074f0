"""Against other libraries. pyequilib and py360convert come with the extra `bench`."""

import os
import subprocess
import tempfile
from functools import partial
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import torch
from timing import race, scene

from panomotion import sphere
from panomotion.flow.estimators.network import NetworkEstimator
from panomotion.flow.networks.raft.network import Raft

PANORAMA, FACE, ROUNDS = sphere.Equirectangular(2048, 1024), 512, 5
PTLFLOW = """
import sys, ptlflow, torch
torch.set_num_threads(int(sys.argv[2]))
model = ptlflow.get_model("raft").eval()
model.iters = 12
frames = torch.load(sys.argv[1]).flip(1)[None] / 255
for _ in sys.stdin:
    with torch.no_grad():
        model({"images": frames})
    print("estimated", flush=True)
"""


def _noted(rivals: dict, image: np.ndarray, back: dict | None = None) -> dict[str, str]:
    """There and back again needs no agreement on conventions."""
    returned = {name: back[name](rival(image)) if back else rival(image) for name, rival in rivals.items()}
    return {
        name: f"round-trip error {np.abs(frame - image.astype(float)).mean():.3f}" for name, frame in returned.items()
    }


def geometry() -> None:
    import equilib
    import py360convert

    image = scene(0, PANORAMA.width).first

    def ours(frame: np.ndarray, pitch: float) -> np.ndarray:
        return sphere.Remapping.between(PANORAMA, sphere.Rotated(PANORAMA, sphere.from_yaw_pitch_roll(0, pitch)))(frame)

    def theirs(frame: np.ndarray, pitch: float) -> np.ndarray:
        return equilib.equi2equi(frame.transpose(2, 0, 1), {"roll": 0, "pitch": pitch, "yaw": 0}).transpose(1, 2, 0)

    def in_torch(frame: np.ndarray, pitch: float) -> np.ndarray:
        planes = torch.from_numpy(frame).permute(2, 0, 1)
        return equilib.equi2equi(planes, {"roll": 0, "pitch": pitch, "yaw": 0}).permute(1, 2, 0).numpy()

    turns = {"panomotion": ours, "pyequilib, NumPy": theirs, "pyequilib, torch": in_torch}
    there, back = ({name: partial(turn, pitch=pitch) for name, turn in turns.items()} for pitch in (0.7, -0.7))
    race("Rotating 2048×1024 (py360convert cannot)", there, [(image,)] * ROUNDS, _noted(there, image, back))

    faces, upright = sphere.cube(FACE - 2, margin=1), {"roll": 0, "pitch": 0, "yaw": 0}
    to_cube, from_cube = sphere.Remapping.between(PANORAMA, faces), sphere.Remapping.between(faces, PANORAMA)
    size = PANORAMA.height, PANORAMA.width

    def by_equilib(frame: np.ndarray) -> np.ndarray:
        cube = equilib.equi2cube(torch.from_numpy(frame).permute(2, 0, 1), upright, FACE, "horizon")
        return equilib.cube2equi(cube, "horizon", *size).permute(1, 2, 0).numpy()

    trips = {
        "panomotion": lambda frame: from_cube(to_cube(frame)),
        "py360convert": lambda f: py360convert.c2e(
            py360convert.e2c(f, FACE, cube_format="horizon"), *size, cube_format="horizon"
        ),
        "pyequilib, torch": by_equilib,
    }
    race("To a cube map and back; the first two keep their maps", trips, [(image,)] * ROUNDS, _noted(trips, image))


def raft() -> None:
    """At the published width, with random weights, on which time does not depend."""
    pair, network = scene(0, 512), Raft(iterations=12)
    on_clip, clip = NetworkEstimator(Raft(iterations=12), "cpu"), pairwise(np.roll(pair.first, n, 1) for n in count())
    on_clip.expect_clip()
    rivals = {"float32": NetworkEstimator(network, "cpu"), "float32, on a clip": lambda *_: on_clip(*next(clip))}
    if torch.cpu._is_avx512_bf16_supported():
        rivals["bf16"] = NetworkEstimator(network, "cpu", "bf16")
    else:
        print("This processor has no bfloat16, so that is left out.")
    if not (python := os.getenv("PANOMOTION_PTLFLOW_PYTHON")):
        return race(
            "RAFT at 512×256; PANOMOTION_PTLFLOW_PYTHON adds ptlflow's", rivals, [(pair.first, pair.second)] * ROUNDS
        )
    with tempfile.TemporaryDirectory() as folder:
        torch.save(torch.from_numpy(np.stack([pair.first, pair.second])).permute(0, 3, 1, 2), Path(folder, "frames.pt"))
        command = [python, "-c", PTLFLOW, Path(folder, "frames.pt"), str(torch.get_num_threads())]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:

            def ptlflow(*_: np.ndarray) -> None:
                print(file=other.stdin, flush=True)
                next(line for line in other.stdout if line == "estimated\n")

            return race("RAFT at 512×256", {"ptlflow": ptlflow} | rivals, [(pair.first, pair.second)] * ROUNDS)
