"""Where checkpoints are: every task's narrow ones, which ship in this folder, and the authors' released ones."""

import os
from dataclasses import dataclass
from pathlib import Path

from panomotion.errors import unknown


@dataclass(frozen=True)
class Release:
    network: str
    url: str
    licence: str
    member: str | None = None  # the file, where the address is that of an archive

    @property
    def megabytes(self) -> int:
        """Of the download, which members of one archive share. An estimate, at four bytes a parameter."""
        return _RAFT_ARCHIVE_MEGABYTES if self.member else _MEGABYTES[self.network]


_RAFT_ARCHIVE_MEGABYTES = 88
_MEGABYTES = {
    "gma": 24,
    "skflow": 25,
    "csflow": 22,
    "flowformer": 65,
    "pwcnet": 37,
    "liteflownet": 22,
    "prior-raft": 33,
}
_RAFT = "https://dl.dropboxusercontent.com/s/4j4z58wuv8o0mfz/models.zip"
_GMA = "https://github.com/zacjiang/GMA/raw/main/checkpoints/gma-{}.pth"
_PTLFLOW = "https://github.com/hmorimitsu/ptlflow/releases/download/weights1/{}.ckpt"  # copies of the authors' files
_FLOWFORMER = {"things": "dbe62dd3", "chairs": "84881320", "sintel": "cce498f8", "kitti": "d4225180"}
_DRIVE = "https://drive.google.com/uc?id={}"
_NIKLAUS = "http://content.sniklaus.com/github/pytorch-{}/network-{}.pytorch"
_STAGES = ("things", "chairs", "sintel", "kitti")
_SKFLOW = {
    "things": "18NuBPV4hjivnPsPHPTEbjdiACfqg30Al",
    "sintel": "1F6Ag7MPG8QrP3RSXAzSSv42_RYyZx5P2",
    "kitti": "1IQL8edRo-DugTFV3UpL-mN0e4k2nzLOC",
}

_PRIOR = {
    "eft": "1QJuBMlPR1IZsqf__SO9E5YIxGKPKanC6",
    "city": "10Npvy3Oea92-pN9jNNKr5Wu3yO6JwQJZ",
    "flowscape": "1xP9tONXOiQelYtNJbgxml4PafenCWVeq",
}

# A network's first release is the one that the papers start from.
RELEASES = {
    **{f"raft-{stage}": Release("raft", _RAFT, "BSD-3-Clause", f"raft-{stage}.pth") for stage in _STAGES},
    "raft-small": Release("raft-small", _RAFT, "BSD-3-Clause", "raft-small.pth"),
    **{f"gma-{stage}": Release("gma", _GMA.format(stage), "WTFPL") for stage in _STAGES},
    **{f"skflow-{stage}": Release("skflow", _DRIVE.format(file), "MIT") for stage, file in _SKFLOW.items()},
    "csflow-things": Release("csflow", _PTLFLOW.format("csflow-things-ebdd403b"), "MIT"),
    **{
        f"flowformer-{stage}": Release("flowformer", _PTLFLOW.format(f"flowformer-{stage}-{digest}"), "Apache-2.0")
        for stage, digest in _FLOWFORMER.items()
    },
    **{
        f"pwcnet-{stage}": Release("pwcnet", _NIKLAUS.format("pwc", stage), "CC BY-NC-SA 4.0")
        for stage in ("chairs-things", "default")
    },
    **{
        f"liteflownet-{stage}": Release("liteflownet", _NIKLAUS.format("liteflownet", stage), "research only")
        for stage in ("default", "sintel", "kitti")
    },
    **{
        f"prior-raft-{data}": Release("prior-raft", _DRIVE.format(file), "none stated") for data, file in _PRIOR.items()
    },
}
# Planar networks that ship again, fine-tuned on panoramas: plainly, and by SLOF.
FINE_TUNED = {"raft-360": "raft", "raft-slof": "raft"}
# What shipped under the network's own name before. The other networks of the RAFT family start from it.
FORMER = {"raft-v1": "raft"}
ALSO_SHIPPED = FINE_TUNED | FORMER
# By the shipped flow networks, in all their stages. A test counts them again from the `full` preset.
SAMPLES_SEEN = {
    "csflow": 22_600,
    "flowformer": 26_600,
    "gma": 22_600,
    "liteflownet": 9_600,
    "liteflownet360": 10_180,
    "mended-dis": 24_000,
    "mpf-net": 9_360,
    "panoflow": 22_700,
    "panoflow-csflow": 22_900,
    "prior-gma": 22_800,
    "prior-raft": 22_600,
    "prior-skflow": 20_000,
    "pwcnet": 8_800,
    "raft": 28_400,
    "raft-360": 22_600,
    "raft-ktn": 22_500,
    "raft-slof": 23_200,
    "raft-small": 6_000,
    "raft-v1": 22_400,
    "skflow": 19_800,
}


def release(name: str) -> Release:
    if name not in RELEASES:
        raise unknown("checkpoint", name, RELEASES)
    return RELEASES[name]


def first_release(network: str) -> str | None:
    return next((name for name, entry in RELEASES.items() if entry.network == network), None)


def shipped_path(network: str) -> Path:
    return Path(__file__).with_name(f"{network}.safetensors")


def cached_path(name: str) -> Path:
    """Where `panomotion weights NAME` puts a release, and `--weights NAME` looks for it."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "panomotion" / f"{name}.pth"
