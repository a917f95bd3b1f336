"""Weather results as JSON values."""

import dataclasses
import datetime
from typing import Any

from pydantic import BaseModel


def as_json(value: Any) -> Any:
    """Nested dicts and lists, without the fields that hold a whole record or model."""
    if dataclasses.is_dataclass(value):
        shown = (field.name for field in dataclasses.fields(value) if field.metadata.get("json", True))
        return {name: as_json(getattr(value, name)) for name in shown}
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, dict):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    return value.isoformat() if isinstance(value, datetime.date) else value
