"""A cache that is bounded by size, and that threads may share."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Recent(Generic[_Value]):
    """The values used last, up to a total size, but always the very last."""

    def __init__(self, most: int) -> None:
        self._most, self.held = most, 0
        self._items: OrderedDict[Hashable, tuple[_Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> _Value | None:
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def put(self, key: Hashable, value: _Value, size: int) -> None:
        with self._lock:
            self.held += size - self._items.pop(key, (value, 0))[1]
            self._items[key] = value, size
            while self.held > self._most and len(self._items) > 1:
                self.held -= self._items.popitem(last=False)[1][1]
