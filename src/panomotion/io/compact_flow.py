"""Flow as a Parquet table: a row for each pixel, with u and v in whole 64ths of a pixel, or null where unknown."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from panomotion.errors import InputError
from panomotion.io.files import require_size
from panomotion.io.parquet import header_of, labelled

_STEPS, _LARGEST = 64, 2**20
_SCHEMA = pa.schema([("u", pa.int32()), ("v", pa.int32())])


def encode_compact(flow: np.ndarray) -> bytes:
    columns = []
    for part in (flow[..., 0].ravel(), flow[..., 1].ravel()):
        unknown = ~np.isfinite(part)
        levels = np.rint(np.where(unknown, 0, part) * _STEPS)
        if levels.size and np.abs(levels).max() > _LARGEST * _STEPS:
            raise InputError(f"the compact format holds flow within ±{_LARGEST} pixels: use .flo or .npy")
        columns.append(pa.array(levels.astype(np.int32), mask=unknown if unknown.any() else None))
    table, buffer = pa.table(columns, schema=_SCHEMA), pa.BufferOutputStream()
    table = labelled(table, "flow", height=flow.shape[0], width=flow.shape[1])
    # Neighbours differ little, so their differences pack into a few bits.
    packing = {"use_dictionary": False, "column_encoding": "DELTA_BINARY_PACKED", "compression": "zstd"}
    pq.write_table(table, buffer, write_statistics=False, write_page_checksum=True, **packing)
    return buffer.getvalue().to_pybytes()


def read_compact(path: Path) -> np.ndarray:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            header, groups = header_of(path, file, "flow"), range(file.num_row_groups)
            height, width = int(header["height"]), int(header["width"])
            require_size(path, width, height)
            if (
                sum(file.metadata.row_group(n).num_rows for n in groups) != width * height
                or file.schema_arrow != _SCHEMA
            ):
                raise ValueError("the rows are not the pixels")
            table = file.read()
        parts = [column.to_numpy().astype(np.float32) / _STEPS for column in table.columns]
        return np.stack(parts, -1).reshape(height, width, 2)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(f"{path} is truncated, damaged or not a Parquet file: copy it again") from error
