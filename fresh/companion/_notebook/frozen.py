"""Keep a widget computing what it showed, whatever later cells do to the notebook's names.

The widget works on a copy that cloudpickle makes. Swapping the old names in and out would not do,
because Jupyter may run a widget and a cell at the same time.
"""

import io
import pickle
from functools import cache
from types import FunctionType
from typing import Any

import cloudpickle

_PROTOCOL = 4  # later ones hand over the buffer of an array, which would then stay live
_CACHED_FUNCTION = type(cache(int))
_PLAIN = {int, float, str, bytes, tuple, list, dict, FunctionType}


def frozen(picture: Any) -> Any:
    """A deep copy, in which the notebook's functions read copies of its variables.

    What cannot be copied stays live, and so do classes. If the copy fails, the whole picture does.
    """
    live: list[Any] = []

    class Writer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, item: Any) -> int | None:
            if not _stays_live(item):
                return None
            live.append(item)
            return len(live) - 1

        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, _CACHED_FUNCTION):  # which would be pickled by its name
                return cache, (item.__wrapped__,)
            return super().reducer_override(item)

    class Reader(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return live[index]

    try:
        Writer(file := io.BytesIO(), _PROTOCOL).dump(picture)
        return Reader(io.BytesIO(file.getvalue())).load()
    except Exception:  # each library refuses to be copied in its own way
        return picture


def _stays_live(item: Any) -> bool:
    if type(item) in _PLAIN:
        return False
    # A copy of what cleans up after itself, as files and widgets do, would close the original.
    if isinstance(item, type) or hasattr(type(item), "__del__"):
        return True
    try:
        if type(item) not in cloudpickle.Pickler.dispatch_table:
            item.__reduce_ex__(_PROTOCOL)
    except Exception:
        return True
    return False
