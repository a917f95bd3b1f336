"""Life-cycle graphs: each asset's states, the actions between them, and what they cost. All economics live here."""

from .build import build_graphs
from .graph import Arc, Generator, Graph
from .timeline import Timeline

__all__ = ["Arc", "Generator", "Graph", "Timeline", "build_graphs"]
