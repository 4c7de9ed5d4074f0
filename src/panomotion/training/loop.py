"""The training loop, in one process or several. A step depends only on the saved state and its own number."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

import pandas as pd
import torch
from torch import nn

from panomotion.errors import InputError
from panomotion.io.files import atomic
from panomotion.io.parquet import write_table
from panomotion.progress import track
from panomotion.training import processes
from panomotion.training.device import choose_device, half_precision, to_channels_last
from panomotion.training.feeding import fed
from panomotion.training.fitting import Fitting, memory_of
from panomotion.training.muon import Muon
from panomotion.training.objective import Batch, Batches, Objective
from panomotion.training.optimisation import Optimisation
from panomotion.training.recomputing import recomputed
from panomotion.training.splits import Split, divided, taken

_STATE_VERSION = 1


@dataclass(frozen=True)
class _Share:
    """What this process computes of each batch, and how."""

    samples: int  # in the whole batch
    slots: range
    device: torch.device
    half: torch.dtype | None


@dataclass
class _State:
    """Everything that a step changes. `log` has one row for each step done."""

    objective: Objective
    optimiser: torch.optim.Optimizer
    scaler: torch.amp.GradScaler
    fingerprint: str
    log: list[dict[str, float]]

    def _parts(self) -> dict[str, Any]:
        return {"objective": self.objective, "optimiser": self.optimiser, "scaler": self.scaler}

    def save(self, folder: Path) -> None:
        parts = {name: part.state_dict() for name, part in self._parts().items()}
        with atomic(folder / "state.pt") as draft:
            torch.save(parts | {"version": _STATE_VERSION, "fingerprint": self.fingerprint, "log": self.log}, draft)
        write_table(folder / "log.parquet", pd.DataFrame(self.log), "training log")

    def restore(self, folder: Path) -> None:
        """Continue from the saved state, unless it belongs to other settings."""
        if not (folder / "state.pt").exists():
            return
        saved = torch.load(folder / "state.pt", map_location="cpu", weights_only=True)
        if (saved["version"], saved["fingerprint"]) == (_STATE_VERSION, self.fingerprint):
            for name, part in self._parts().items():
                if saved[name]:
                    part.load_state_dict(saved[name])
            self.log = saved["log"]


def _optimiser(objective: Objective, settings: Optimisation) -> torch.optim.Optimizer:
    groups = [{"params": group, "factor": factor} for group, factor in objective.parameter_groups() if group]
    if settings.optimiser == "muon":
        return Muon(groups, weight_decay=settings.weight_decay)
    kind = torch.optim.AdamW if settings.optimiser == "adamw" else torch.optim.Adam
    return kind(groups, weight_decay=settings.weight_decay, fused=True)


def _gradients(
    state: _State, batches: Sequence[Batch], settings: Optimisation, share: _Share, split: Split
) -> dict[str, float]:
    """Leave this process's part of the step's gradient in the parameters, and return its part of each term's mean."""
    objective, own, seed = state.objective, len(share.slots), settings.seed << 32 | len(state.log)
    torch.manual_seed(seed)
    draws = [taken(objective.draws(share.samples, batch), share.samples, share.slots) for batch in batches]
    if processes.rank():  # for dropout
        torch.manual_seed(seed + (processes.rank() << 24))

    means: dict[str, float] = {}
    objective.zero_grad()
    with recomputed(objective.blocks() if split.recompute else []):
        for (batch, drawn), slots in product(zip(batches, draws, strict=True), divided(own, split.parts)):
            part = {name: x.to(share.device, non_blocking=True) for name, x in taken(batch, own, slots).items()}
            with torch.autocast(share.device.type, share.half, enabled=share.half is not None):
                terms = objective(part | taken(drawn, own, slots))
            parts_in_step = len(batches) * share.samples / len(slots)
            state.scaler.scale(terms["loss"] / parts_in_step).backward()
            means = {name: means.get(name, 0) + term.item() / parts_in_step for name, term in terms.items()}
    return means


def _update(state: _State, own_means: dict[str, float], settings: Optimisation) -> dict[str, float]:
    """Follow the gradient of all processes, and return the log's row."""
    step, rate = len(state.log), settings.learning_rate * settings.rate_at(len(state.log))
    for group in state.optimiser.param_groups:
        group["lr"] = rate * (1 if settings.uniform_rate else group["factor"])
    trained = [parameter for group in state.optimiser.param_groups for parameter in group["params"]]
    means = processes.add_up(trained, own_means)
    state.scaler.unscale_(state.optimiser)
    norm = nn.utils.clip_grad_norm_(trained, settings.clip).item()
    # With float16 the scaler expects some overflows, and skips those steps itself.
    if not math.isfinite(means["loss"]) or not (math.isfinite(norm) or state.scaler.is_enabled()):
        raise InputError(
            f"training diverged at step {step + 1}: the loss is {means['loss']:.3g} and its gradient {norm:.3g}. "
            "Lower learning_rate, set mixed_precision to false, or run `panomotion check` on the data"
        )
    state.scaler.step(state.optimiser)
    state.scaler.update()
    return {"step": step + 1, "learning_rate": rate, "gradient_norm": norm, **means}


def train(
    objective: Objective,
    batches: Batches,
    settings: Optimisation,
    folder: Path,
    *,
    validate: Callable[[], dict[str, float]] | None = None,
    fingerprint: str = "",
    device: str = "auto",
    workers: int = 0,
    memory: float | None = None,
    save_seconds: float = 60,
) -> pd.DataFrame:
    """Train `objective` in place and return the log, keeping `state.pt` and `log.parquet` in `folder`.

    A state found there is continued if it has the same `settings` and `fingerprint`. The batch is split to fit the
    GPU's free memory, or `memory` bytes if that is less.
    """
    where = choose_device(device)
    if where.type == "cuda" and where.index is not None:
        torch.cuda.set_device(where)  # or pinning memory would occupy the first GPU too
    to_channels_last(objective.to(where).train())
    processes.adopt_first(objective)
    slots = processes.own_slots(batches.size, objective.fewest_samples)
    share = _Share(batches.size, slots, where, half_precision(where) if settings.mixed_precision else None)
    scaler = torch.amp.GradScaler(where.type, enabled=share.half == torch.float16)
    state = _State(objective, _optimiser(objective, settings), scaler, f"{fingerprint} {settings.as_stored()}", [])
    state.restore(folder)

    done = len(state.log)
    numbers = range(done * settings.accumulate, settings.steps * settings.accumulate)
    loader = fed(batches, numbers, slots, workers, pinned=where.type == "cuda")
    card = torch.cuda.get_device_name(where) if where.type == "cuda" else where.type
    record = folder / f"split-{processes.rank()}.json"
    fitting = Fitting(objective, len(slots), record, f"{state.fingerprint} {len(slots)} {card} {memory}")
    saved_at = time.monotonic()
    for step in track(range(done + 1, settings.steps + 1), "Training", total=settings.steps, completed=done):
        started, own = time.monotonic(), list(islice(loader, settings.accumulate))
        if step == done + 1:
            fitting.begin(own[0], memory_of(where, memory), share.half is not None)
        means = fitting.attempt(partial(_gradients, state, own, settings, share))
        row = _update(state, means, settings) | {"seconds": time.monotonic() - started}
        if validate and not processes.rank() and settings.validates_after(step):
            objective.eval()
            with torch.no_grad():
                row |= {f"validation_{name}": float(value) for name, value in validate().items()}
            objective.train()
        state.log.append(row)
        if not processes.rank() and (step == settings.steps or time.monotonic() - saved_at >= save_seconds):
            state.save(folder)
            saved_at = time.monotonic()
    objective.eval()
    processes.adopt_first(objective)
    return pd.DataFrame(state.log)
