"""Parquet tables that carry the name and version of their format."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from panomotion.errors import InputError
from panomotion.io.files import atomic, require_file

if TYPE_CHECKING:
    import pandas as pd

_KEY = b"panomotion"
VERSIONS = {"store": 1, "clips": 1, "scores": 1, "claims": 1, "training log": 1, "flow": 1}


def labelled(arrow: pa.Table, kind: str, **details: Any) -> pa.Table:
    header = json.dumps({"format": kind, "version": VERSIONS[kind], **details}, sort_keys=True)
    return arrow.replace_schema_metadata({_KEY: header})


def header_of(path: Path, file: pq.ParquetFile, kind: str) -> dict[str, Any]:
    header = json.loads((file.schema_arrow.metadata or {}).get(_KEY, "{}"))
    if not isinstance(header, dict) or header.get("format") != kind or not isinstance(header.get("version"), int):
        raise InputError(f"{path} is not panomotion's {kind} table")
    if header["version"] > VERSIONS[kind]:
        raise InputError(f"{path} has format version {header['version']}, from a newer release: upgrade panomotion")
    return header


def write_table(path: Path, table: "pd.DataFrame", kind: str, **details: Any) -> None:
    """Write `table` with its format, and with `details` as JSON, in the file's metadata."""
    arrow = labelled(pa.Table.from_pandas(table, preserve_index=False), kind, **details)
    with atomic(path) as draft:
        pq.write_table(arrow, draft, compression="zstd")


def read_table(path: Path, kind: str) -> tuple["pd.DataFrame", dict[str, Any]]:
    """A table written by `write_table`, and its details."""
    require_file(path)
    try:
        file = pq.ParquetFile(path)
        header = header_of(path, file, kind)
        return file.read().to_pandas(), header
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path} is truncated or not a Parquet file: delete it and run the pipeline again") from error
