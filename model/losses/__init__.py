"""The present value of losses from risk events: its moments, its gamma approximation and its exact law."""

from ..study.checks.risks import risk_faults
from .exact import Tail
from .model import Holding, LossModel
from .moments import Moments

__all__ = ["Holding", "LossModel", "Moments", "Tail", "risk_faults"]
