"""The price at which a contract gains nothing.

A contract's price can change how much is taken and which machines run, so its gain is no straight line. But it never
falls as the price gets better, which is all that the proven range rests on. It may be level at 0 over all poor prices,
as a premium that is never paid is; the break-even is then the price at which it starts to gain.
"""

import math
from collections.abc import Callable

from ..views.differences import Difference

_MOST_TRIALS = 12
_FIRST_STEP_SHARE, _STEP_GROWTH = 0.25, 3.0
_RESOLUTION = 1e-6
_PROBE_ALLOWANCE = 1.25


def zero_gain_price(
    gain_at: Callable[[float], Difference | None], first: float, scale: float, known: Difference | None = None
) -> tuple[float, float, float] | None:
    """The root of a gain that rises with the price, and where it is proven to lie; None if none is found.

    `scale` is a typical price, and `known` the gain at the price `first`. A gain of None ends the search.
    """
    search = _Search(gain_at, scale, {first: known} if known else {})
    if (root := search.root(first)) is None:
        return None
    return root, *search.proven_range(root)


class _Search:
    def __init__(self, gain_at: Callable[[float], Difference | None], scale: float, gains: dict[float, Difference]):
        self.gain_at, self.scale, self.gains = gain_at, scale, gains
        self.slope, self.settled = 0.0, Difference(0.0, None, None, "unsure")

    def root(self, price: float) -> float | None:
        """By the secant method, through gains whose sign is proven. Until two are, it steps outwards."""
        step, is_aimed = _FIRST_STEP_SHARE * self.scale, False
        for _ in range(_MOST_TRIALS):
            if (gain := self._try(price)) is None:
                break
            if is_aimed and gain.verdict in ("same", "unsure"):
                self.settled = gain
                return price - gain.value / self.slope
            if is_aimed := (aim := self._aim()) is not None:
                price = aim
            else:
                falls = self._prices("better") == sorted(self.gains)
                price, step = (min(self.gains) - step if falls else max(self.gains) + step), step * _STEP_GROWTH
        return self._aim() if self._prices("worse") and self._prices("better") else None

    def proven_range(self, root: float) -> tuple[float, float]:
        """Tried on each side, just beyond what the gaps blur."""
        if self.settled.verdict == "same":
            return root, root
        if self.settled.low is not None and self.settled.high is not None:
            blur = _PROBE_ALLOWANCE * (self.settled.high - self.settled.low) / self.slope + _RESOLUTION * self.scale
            for side, verdict in ((-1, "worse"), (1, "better")):
                if all(abs(price - root) > 2 * blur for price in self._prices(verdict)):
                    self._try(root + side * blur)
        no_gain = self._prices("worse") + self._prices("same")
        return min(max(no_gain, default=-math.inf), root), max(min(self._prices("better"), default=math.inf), root)

    def _try(self, price: float) -> Difference | None:
        if gain := self.gains.get(price) or self.gain_at(price):
            self.gains[price] = gain
        return gain

    def _prices(self, verdict: str) -> list[float]:
        return sorted(price for price, gain in self.gains.items() if gain.verdict == verdict)

    def _aim(self) -> float | None:
        """The root of a line through two of the nearest proven gains that lies between all those of either sign."""
        worse, better = self._prices("worse"), self._prices("better")
        floor, ceiling = max(worse, default=-math.inf), min(better, default=math.inf)
        for pair in (better[:2], worse[-2:] * (len(better) < 2), worse[-1:] + better[:1]):
            if len(pair) == 2:
                low, high = (self.gains[price] for price in pair)
                # Two gains that the gaps cannot tell apart give no slope.
                if high.low is not None and low.high is not None and high.low > low.high:
                    slope = (high.value - low.value) / (pair[1] - pair[0])
                    if floor < (root := pair[0] - low.value / slope) < ceiling:
                        self.slope = slope
                        return root
        return None
