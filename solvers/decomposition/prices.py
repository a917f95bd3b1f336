"""The prices of the coupling rows."""

from typing import NamedTuple

from ...scenarios.tree import Floats


class Prices(NamedTuple):
    """One period's prices, or the slopes of the bound along them."""

    energy: Floats
    """Per MWh of demand: [Z × B, K]."""
    stored: Floats
    """Per MWh in the stores of each class, in each block: [C × B, K]."""
    output: Floats
    """Per unit of each output row: [R, K]."""
    water: Floats
    """Per MWh of each energy limit: [L, K]."""
    choice: Floats
    """Per unit of each choice row: [J, N]."""

    def select(self, nodes: slice, cases: slice) -> "Prices":
        """Those of a run of nodes and of their cases."""
        energy, stored, output, water = (part[:, cases] for part in self[:-1])
        return Prices(energy, stored, output, water, self.choice[:, nodes])
