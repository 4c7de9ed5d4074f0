"""GPUs for a job. Each is locked while the job runs, so that jobs on one machine never share one."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import torch
from filelock import FileLock, Timeout

from panomotion.errors import InputError
from panomotion.training.device import choose_device

_LOCKS, _PATIENCE = Path(".snakemake/gpus"), 2  # seconds between tries


def _take(locks: dict[int, FileLock], count: int, held: ExitStack) -> list[int]:
    """All or none, so that two jobs cannot each wait for the other's."""
    with ExitStack() as attempt:
        taken = list[int]()
        for index, lock in locks.items():
            try:
                attempt.enter_context(lock.acquire(blocking=False))
            except Timeout:
                continue
            if len(taken := [*taken, index]) == count:
                held.push(attempt.pop_all())
                return taken
    return []


@contextmanager
def claimed(device: str, count: int = 1) -> Iterator[list[str]]:
    """Wait for `count` free GPUs, and yield their names. Without GPUs, that is "cpu" so many times."""
    where = choose_device(device if count else "cpu")
    if where.type != "cuda":
        yield ["cpu"] * max(count, 1)
        return
    indices = range(torch.cuda.device_count()) if where.index is None else [where.index]
    if count > len(indices):
        raise InputError(f"a job needs {count} GPUs, and the device '{device}' has {len(indices)}: lower `gpus`")
    _LOCKS.mkdir(parents=True, exist_ok=True)
    # By identity, because a scheduler gives every job a GPU with the number 0.
    locks = {index: FileLock(_LOCKS / f"{torch.cuda.get_device_properties(index).uuid}.lock") for index in indices}
    with ExitStack() as held:
        if not (taken := _take(locks, count, held)):
            print("Waiting for a free GPU", file=sys.stderr)
        while not taken:
            time.sleep(_PATIENCE)
            taken = _take(locks, count, held)
        yield [f"cuda:{index}" for index in taken]
