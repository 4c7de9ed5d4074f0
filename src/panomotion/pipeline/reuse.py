"""Which committed results count as done, although the data and models behind them are not on this machine.

A job that runs here leaves a marker in `.made/`, which Git ignores, and from then on Snakemake tracks it as usual.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path


def _recorded(provenance: Path) -> str | None:
    try:
        return json.loads(provenance.read_bytes())["fingerprint"]
    except (OSError, ValueError, KeyError):
        return None


def is_adopted(fingerprint: str, result: str, provenance: str, marker: str) -> bool:
    """Whether the result came from elsewhere with these very settings. If not, the targets ask for its marker."""
    if _recorded(Path(provenance)) != fingerprint or not Path(result).exists():
        Path(marker).unlink(missing_ok=True)
        return False
    return not Path(marker).exists()


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that admits these names, and nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"
