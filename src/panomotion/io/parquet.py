"""Parquet tables that carry the name and version of their format."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from panomotion.errors import InputError
from panomotion.io.files import atomic, require_file

_KEY = b"panomotion"
VERSIONS = {"store": 1, "clips": 1, "scores": 1, "claims": 1, "training log": 1}


def write_table(path: Path, table: pd.DataFrame, kind: str, **details: Any) -> None:
    """Write `table` with its format, and with `details` as JSON, in the file's metadata."""
    header = json.dumps({"format": kind, "version": VERSIONS[kind], **details}, sort_keys=True)
    arrow = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata({_KEY: header})
    with atomic(path) as draft:
        pq.write_table(arrow, draft, compression="zstd")


def read_table(path: Path, kind: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table written by `write_table`, and its details."""
    require_file(path)
    try:
        arrow = pq.ParquetFile(path).read()
        header = json.loads((arrow.schema.metadata or {}).get(_KEY, "{}"))
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path} is truncated or not a Parquet file: delete it and run the pipeline again") from error
    if header.get("format") != kind:
        raise InputError(f"{path} is not panomotion's {kind} table")
    if header["version"] > VERSIONS[kind]:
        raise InputError(f"{path} has format version {header['version']}, from a newer release: upgrade panomotion")
    return arrow.to_pandas(), header
