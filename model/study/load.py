"""Load blocks and what the weather lets plants produce in them."""

from typing import Annotated

from pydantic import Field

from .fields import Amount, Id, Month, Record, Share, SignedAmount


class Block(Record):
    """Hours of the year that are dispatched alike."""

    block: Id
    """Name of the block."""
    hours: Annotated[float, Field(gt=0, le=8784)]
    """Hours a year."""
    load_ratio: Amount = 1.0
    """Load relative to the other blocks."""
    price_ratio: SignedAmount = 1.0
    """Market price in this block over `market.price_per_mwh`."""
    solar_share: Share | None = None
    """Share of a year's sunlight that falls in this block, for plants with a weather model."""
    from_month: Month | None = None
    """First month of the block. Months and hours give `solar_share` where that is empty."""
    to_month: Month | None = None
    """Last month of the block, which may run over the new year."""
    from_hour: Annotated[int, Field(ge=0, le=23)] | None = None
    """Hour of solar time at which the block starts each day."""
    to_hour: Annotated[int, Field(ge=0, le=24)] | None = None
    """Hour at which it ends, which may be after midnight: 18 to 6 is the night."""
    day: Id | None = None
    """The blocks of one day, in their order here, are the steps of a storage cycle."""
    duration_hours: Annotated[float, Field(gt=0, le=8784)] = 1.0
    """Length of the step within its day. `hours` over this is how often the day comes in a year."""


class Profile(Record):
    """The output that sun, wind or water allows a plant in one block."""

    plant: Id
    """Name of the plant. It needs a row for every block."""
    block: Id
    """Name of the block."""
    capacity_factor: Share
    """Possible output as a share of capacity; it multiplies both utilisation limits."""
