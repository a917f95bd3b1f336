"""Remembering results for as long as an object lives."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])


def remembered(method: _Method) -> _Method:
    """A cache of a bound method is a reference cycle. This is none, so the object's arrays go as soon as it does."""

    @wraps(method)
    def recall(self: object, *arguments: Any) -> Any:
        results, key = vars(self).setdefault("_results", {}), (method, arguments)
        if (found := results.get(key, results)) is results:
            found = results[key] = method(self, *arguments)
        return found

    return cast(_Method, recall)
