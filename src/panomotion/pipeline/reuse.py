"""Which committed results count as done, although the data and models behind them are not on this machine.

A job that runs here leaves a marker in `.made/`, which Git ignores, and from then on Snakemake tracks it as usual.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from panomotion.errors import InputError
from panomotion.evaluation.provenance import recorded_fingerprint


def is_adopted(fingerprint: str, result: str, provenance: str, marker: str) -> bool:
    """Whether the result came from elsewhere with these very settings. If not, the targets ask for its marker."""
    if recorded_fingerprint(Path(provenance)) != fingerprint or not Path(result).exists():
        Path(marker).unlink(missing_ok=True)
        return False
    return not Path(marker).exists()


def require_current(expected: dict[str, str]) -> None:
    """Snakemake remakes stores and models whose settings changed, unless its records in .snakemake/ were lost."""
    for name, fingerprint in expected.items():
        folder = Path(name) if Path(name).is_dir() else Path(name).parent
        if recorded_fingerprint(folder / "provenance.json") != fingerprint:
            raise InputError(f"{folder} was made with other settings: delete it, and run the pipeline again")


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that admits these names, and nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"
