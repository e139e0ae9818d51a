"""From what users have to what the core takes: clean arrays, and files held in memory."""

import io
import math
import sys
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoplumb._core import InputError

Array = NDArray[np.float64]
Shape = tuple[int, ...]


def is_table(value: object) -> bool:
    """Without importing pandas, which takes longer than many runs."""
    pandas = sys.modules.get("pandas")
    is_structured = isinstance(value, np.ndarray) and value.dtype.names is not None
    return is_structured or (pandas is not None and isinstance(value, pandas.DataFrame))


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def clean(value: Any, place: str) -> Array:
    """Row-major doubles, with NaN where a value is masked or missing."""
    if hasattr(value, "isna") and not is_table(value) and value.dtype.kind in "biuf":
        value = value.to_numpy(dtype=float, na_value=np.nan)
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise InputError(f"{place}: the rows differ in length.") from None
    if array.dtype.kind not in "biuf":
        found = f"an array of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{place}: expected real numbers, but found {found}.")
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan), order="C")


def in_shape(value: Any, shape: Shape, place: str) -> Array:
    """Nothing broadcasts here: a derivative of another shape is a slip."""
    array = clean(value, place)
    if array.shape != shape and not array.size == math.prod(shape) == 1:
        raise InputError(
            f"{place}: has the shape {list(array.shape)}, but must have {list(shape)}."
        )
    return array.reshape(shape)


def split(vector: Array, shapes: Mapping[str, Shape]) -> dict[str, Array]:
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    return {
        name: vector[end - math.prod(shape) : end].reshape(shape)
        for (name, shape), end in zip(shapes.items(), ends, strict=True)
    }


def table_rows(table: Any, place: str) -> NDArray[np.void]:
    """A named index counts as columns. Columns that hold no numbers become text."""
    if isinstance(table, np.ndarray):
        return table
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    names = [str(name) for name in table.columns]
    if not names or len(set(names)) < len(names):
        raise InputError(f"{place}: a table needs columns, each with a name of its own.")
    columns = []
    for _, column in table.infer_objects().items():
        if column.dtype.kind in "iu" and not column.isna().any():
            columns.append(column.to_numpy(dtype=np.int64))
        elif column.dtype.kind in "biufc":
            columns.append(clean(column, f"{place}.{column.name}"))
        else:
            columns.append(np.where(column.isna(), "", column.map(str)).astype(str))
    rows = np.empty(
        len(table), [(name, each.dtype) for name, each in zip(names, columns, strict=True)]
    )
    for name, each in zip(names, columns, strict=True):
        rows[name] = each
    return rows


def as_file(value: Any, place: str) -> tuple[str, bytes]:
    """The suffix and bytes of a file that holds an array, a table or a sparse matrix exactly."""
    stream = io.BytesIO()
    if is_sparse(value):
        rows = value.tocsr()
        parts = {"format": np.array("csr"), "shape": np.array(rows.shape), "indptr": rows.indptr}
        parts |= {"indices": rows.indices, "data": clean(rows.data, place)}
        # With no time stamps, which would change the hash that a resumed run compares.
        with zipfile.ZipFile(stream, "w") as archive:
            for name, part in parts.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.save(member, part)
        return ".npz", stream.getvalue()
    np.save(
        stream,
        table_rows(value, place) if is_table(value) else clean(value, place),
        allow_pickle=False,
    )
    return ".npy", stream.getvalue()
