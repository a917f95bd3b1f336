"""A plan's largest tables, column by column in NumPy's .npz format. As rows they would take longer than the solve."""

import io
import json
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE, _MOST_THREADS = 500_000, 4


def pack(frame: "pd.DataFrame", kinds: Mapping[str, type]) -> Iterator[bytes]:
    """One archive for each run of rows. Nothing is rounded."""
    columns = {column: np.asarray(frame[column].array) for column in kinds}

    def packed(first: int) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", compresslevel=1) as archive:
            for column, kind in kinds.items():
                values, steps = _encoded(columns[column][first : first + _ROWS_AT_ONCE], kind)
                _add(archive, f"{column}.values", values, zipfile.ZIP_STORED)
                _add(archive, f"{column}.steps", steps, zipfile.ZIP_DEFLATED)
        return file.getvalue()

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(packed, range(0, len(frame), _ROWS_AT_ONCE))


def unpack(archives: Iterable[bytes], kinds: Mapping[str, type]) -> "pd.DataFrame":
    """The table that was packed."""
    import pandas as pd

    opened = [np.load(io.BytesIO(archive), allow_pickle=False) for archive in archives]
    columns = {
        column: pd.Series(np.concatenate([_decoded(each, column, kind) for each in opened]), dtype=kind, copy=False)
        for column, kind in kinds.items()
    }
    return pd.DataFrame(columns, copy=False)


def _encoded(column: Any, kind: type) -> tuple[Any, Any]:
    """Its distinct values, and the steps from each row's place among them to the next one's, which compress well.

    Whole numbers are their own places.
    """
    import pandas as pd

    values: Any
    if kind is str:
        places, texts = pd.factorize(column.astype(object, copy=False))
        values = np.frombuffer(json.dumps(list(texts)).encode(), dtype=np.uint8)
    elif kind is int:
        places, values = column.astype(np.int64, copy=False), np.zeros(0)
    else:
        places, bits = pd.factorize(column.astype(np.float64, copy=False).view(np.int64))
        values = bits.view(np.float64)
    steps = np.diff(places, prepend=0)
    return values, steps.astype(np.min_scalar_type(min(int(steps.min()), -1 - int(steps.max()))))


def _decoded(archive: Any, column: str, kind: type) -> Any:
    values, places = archive[f"{column}.values"], archive[f"{column}.steps"].cumsum(dtype=np.int64)
    if kind is str:
        # An empty cell has the place -1.
        values = np.array([*json.loads(values.tobytes()), None], dtype=object)
    return places if kind is int else values[places]


def _add(archive: zipfile.ZipFile, name: str, array: Any, compression: int) -> None:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    archive.writestr(f"{name}.npy", file.getbuffer(), compression)
