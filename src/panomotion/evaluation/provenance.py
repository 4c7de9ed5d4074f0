"""What a result was made from, with and on."""

import json
import os
import platform
import re
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from panomotion.errors import InputError
from panomotion.io.files import write_text

VERSION = 1
_PACKAGES = ("panomotion", "torch", "numpy", "opencv-python-headless", "numba", "av", "snakemake")


def _commit() -> str | None:
    """The commit of the checkout that the library runs from, marked if its code has been edited since."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(Path(__file__).parents[1]), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "__init__.py")  # an installed copy may lie inside another repository
        return git("rev-parse", "HEAD") + ("-modified" if git("status", "--porcelain", ".") else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*:\s*(.+)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def describe_machine(device: str) -> dict[str, Any]:
    import torch  # reading provenance does not need it

    on_gpu = device != "cpu" and torch.cuda.is_available()
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "instructions": torch.backends.cpu.get_cpu_capability(),
        "cores": os.cpu_count(),
        "threads": torch.get_num_threads(),
        "gpu": torch.cuda.get_device_name(None if device == "auto" else device) if on_gpu else None,
    }


def _version(package: str) -> str | None:
    return next((found.version for found in metadata.distributions(name=package)), None)


def write_provenance(path: Path, fingerprint: str, settings: Any, hardware: dict[str, Any], **more: Any) -> None:
    record = {
        "version": VERSION,
        "fingerprint": fingerprint,
        "commit": _commit(),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": settings,
        **more,
        "versions": {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES},
        "hardware": hardware,
    }
    write_text(path, json.dumps(record, indent=1, ensure_ascii=False) + "\n")


def read_provenance(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is missing or damaged: delete its folder and run the pipeline again") from error
    if record["version"] > VERSION:
        raise InputError(f"{path} has format version {record['version']}, from a newer release: upgrade panomotion")
    return record


def recorded_fingerprint(path: Path) -> str | None:
    try:
        return read_provenance(path)["fingerprint"]
    except InputError:
        return None
