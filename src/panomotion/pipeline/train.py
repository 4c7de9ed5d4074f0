"""The jobs that make and ship models."""

from dataclasses import fields
from pathlib import Path

from panomotion.data.store import Store
from panomotion.evaluation.provenance import describe_machine, write_provenance
from panomotion.flow.networks.loading import find_network, load_network, save_network
from panomotion.flow.networks.raft.network import Raft
from panomotion.flow.stages import Stage, run_stage
from panomotion.flow.weights import shipped_path
from panomotion.io.checkpoints import read_checkpoint
from panomotion.pipeline.plan import Job
from panomotion.pipeline.reuse import require_current
from panomotion.training.settings import Settings


def train_model(job: Job, device: str, threads: int) -> None:
    """Train, continuing from the state that a killed job left beside the weights."""
    require_current(job["expects"])
    stage, weights = dict(job["settings"]["stage"]), Path(job["weights"])
    settings = Settings(**{field.name: stage.pop(field.name) for field in fields(Settings) if field.name in stage})
    network = run_stage(
        Stage(settings=settings, **stage),
        [Store.open(folder) for folder in job["data"]],
        weights.parent,
        *(find_network(parent["settings"]["method"], parent["weights"]) for parent in job["parents"]),
        fingerprint=job["fingerprint"],
        device=device,
        workers=threads // 2 if threads > 2 else 0,
    )
    write_provenance(
        weights.with_name("provenance.json"), job["fingerprint"], job["settings"], describe_machine(device)
    )
    save_network(weights, network, fingerprint=job["fingerprint"], training=job["settings"]["stage"])


def ship_model(weights: Path, command: str) -> None:
    """Put a trained model into the package at half precision, with the command that made it."""
    network, training = load_network(weights), read_checkpoint(weights)[1]["training"]
    if isinstance(network, Raft) and "test_iterations" not in training:
        network.iterations *= 2  # on validation scenes, better than as many as in training and than three times as many
    name = network.name
    if not network.panoramic:
        name = {"fine_tune": f"{name}-360", "siamese": f"{name}-slof"}.get(training["kind"], name)
    save_network(shipped_path(name), network, half=True, training=training, command=command)
