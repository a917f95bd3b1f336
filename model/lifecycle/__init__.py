"""Life-cycle graphs: each asset's states, the actions between them, and what they cost."""

from .build import build_graphs
from .generator import Generator
from .graph import Arc, Graph
from .timeline import Timeline

__all__ = ["Arc", "Generator", "Graph", "Timeline", "build_graphs"]
