"""One trade."""

from dataclasses import dataclass
from typing import Literal

from ..formats import amount


@dataclass(frozen=True)
class Trade:
    """A plant that changes hands, something that starts being built, or a contract that is signed, today."""

    action: Literal["sell", "buy", "build", "sign"]
    plant: str
    """Or the link, technology or contract."""
    price: float
    price_source: Literal["given", "study", "none"] = "given"
    """Without a given price, the study's own is used, or else 0."""
    price_unit: str = ""
    """For a contract: "per MWh" or "per kW a year". Any other price is a lump sum."""
    ordered_mw: float | None = None
    """For a technology: exactly this much is ordered."""

    @property
    def label(self) -> str:
        size = "" if self.ordered_mw is None else f"{self.ordered_mw:,.10g} MW of "
        price = f" at {amount(self.price)} {self.price_unit}" if self.price_unit else f" for {amount(self.price)}"
        return f"{self.action} {size}{self.plant}" + price * (self.price_source == "given")
