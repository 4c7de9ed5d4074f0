"""How long and how fast to train."""

import math
from dataclasses import dataclass, fields
from typing import Annotated, Literal

from annotated_types import Ge, Gt


@dataclass(frozen=True)
class Optimisation:
    steps: Annotated[int, Ge(1)]
    learning_rate: Annotated[float, Gt(0)]  # at its peak
    optimiser: Literal["adamw", "adam", "muon"] = "adamw"
    schedule: Literal["one_cycle", "cosine", "halving", "step", "drop", "constant"] = "one_cycle"
    weight_decay: Annotated[float, Ge(0)] = 1e-4
    clip: Annotated[float, Gt(0)] = 1.0  # on the gradient's norm
    accumulate: Annotated[int, Ge(1)] = 1  # batches in one step
    mixed_precision: bool = True  # on a GPU
    validations: Annotated[int, Ge(0)] = 5  # spread evenly, the last after the last step
    seed: int = 0
    uniform_rate: bool = False  # for all parameters, also those that short training needs slower or faster

    def as_stored(self) -> str:
        """The text by which `state.pt` knows its settings. It is part of that format."""
        names = [field.name for field in fields(Optimisation) if field.name != "uniform_rate" or self.uniform_rate]
        return f"Settings({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def rate_at(self, step: int) -> float:
        """The learning rate of step 0, 1, … as a share of its peak."""
        progress = step / self.steps
        if self.schedule == "one_cycle":  # RAFT's: up from 1/25 in the first 5%, then linearly down
            return min(0.04 + 0.96 * progress / 0.05, (1 - progress) / 0.95)
        if self.schedule == "cosine":
            return (1 + math.cos(math.pi * progress)) / 2
        if self.schedule == "halving":  # FlowNet's: halved at 2/6, 3/6, 4/6 and 5/6 of the run
            return 0.5 ** max(int(6 * progress) - 1, 0)
        if self.schedule == "step":  # VIT360's: 0.95 after each of 20 epochs
            return 0.95 ** (20 * step // self.steps)
        if self.schedule == "drop":  # the kernel transformer's
            return 1.0 if progress < 0.5 else 0.1
        return 1.0

    def validates_after(self, steps_done: int) -> bool:
        return steps_done * self.validations // self.steps > (steps_done - 1) * self.validations // self.steps
