"""The names of estimators, apart from their code, so that checking one does not import torch."""

from panomotion.errors import InputError

DEFAULT = "sphere:dis"
WRAPPERS = ("sphere", "tangent", "cyclic")
RECURRENT = ("raft", "raft-small", "gma", "skflow")
PLANAR_NETWORKS = (*RECURRENT, "pwcnet", "liteflownet")
PANORAMIC_NETWORKS = ("liteflownet360",)
NETWORKS = (*PLANAR_NETWORKS, *PANORAMIC_NETWORKS)
PLANAR = ("zero", "dis", *PLANAR_NETWORKS)


def split_name(name: str) -> tuple[str | None, str]:
    """The wrapper, if there is one, and the estimator inside it: "sphere:raft" gives ("sphere", "raft")."""
    wrapper, colon, inner = name.rpartition(":")
    if wrapper in WRAPPERS and inner in PANORAMIC_NETWORKS:
        raise InputError(f"{inner} is made for panoramas already: use it without '{wrapper}:'")
    if (colon and wrapper not in WRAPPERS) or inner not in (*PLANAR, *PANORAMIC_NETWORKS):
        raise InputError(
            f"unknown method '{name}': choose {', '.join(PANORAMIC_NETWORKS)}, or one of {', '.join(PLANAR)}, "
            f"alone or after {', '.join(f'{wrapper}:' for wrapper in WRAPPERS)} as in {DEFAULT}"
        )
    return wrapper or None, inner
