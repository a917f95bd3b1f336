"""The version that packages and stored runs carry."""

VERSION = "0.4.0"
_PLANNING_MODEL_SINCE = (0, 2)
"""The last version that corrected what plans are worth."""


def is_earlier_model(version: str) -> bool:
    """Whether a run made by some version may have figures that this one would correct."""
    return tuple(map(int, version.split(".")[:2])) < _PLANNING_MODEL_SINCE
