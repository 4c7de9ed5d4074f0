"""How many samples a method has seen in training."""

from panomotion.pipeline.jobs import Job, Method, Model
from panomotion.pipeline.tasks import STAGES
from panomotion.weights import SAMPLES_SEEN


def _models(job: Job) -> set[Model]:
    return {earlier for earlier in job.lineage() if isinstance(earlier, Model)}


def samples_trained(job: Job) -> int:
    """In the stages behind a job that the pipeline trains."""
    return sum(STAGES[model.stage].samples_seen(model) for model in _models(job))


def samples_seen(method: Method) -> int | None:
    """In all its stages. None if it learns nothing, or goes back to a checkpoint that was trained elsewhere."""
    if not isinstance(model := method.made_by, Model):
        return SAMPLES_SEEN.get(method.shipped or "")
    stages = _models(model)
    starts = {start.shipped for stage in stages for start in stage.parents if not isinstance(start.made_by, Model)}
    if any(stage.pretrained for stage in stages) or not starts <= SAMPLES_SEEN.keys():
        return None
    return samples_trained(model) + sum(count for name, count in SAMPLES_SEEN.items() if name in starts)
