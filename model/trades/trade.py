"""One trade."""

from dataclasses import dataclass
from typing import Literal

from ..formats import amount


@dataclass(frozen=True)
class Trade:
    """A plant that changes hands, or starts being built, today."""

    action: Literal["sell", "buy", "build"]
    plant: str
    price: float
    price_source: Literal["given", "study", "none"] = "given"
    """Without a given price, the study's own is used, or else 0."""

    @property
    def label(self) -> str:
        return f"{self.action} {self.plant}" + (f" for {amount(self.price)}" if self.price_source == "given" else "")
