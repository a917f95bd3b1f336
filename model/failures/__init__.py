"""Failure and loss statistics fitted to records, and their place in a study."""

from .lifetimes import FailureFit, Lifetime, fit_lifetimes
from .loss_log import EventFit, Loss, LossLogFit, fit_losses
from .onto_study import ages_from_study, with_failure_fit, with_loss_fit
from .repairs import Repair, fit_repairs

__all__ = [
    "EventFit",
    "FailureFit",
    "Lifetime",
    "Loss",
    "LossLogFit",
    "Repair",
    "ages_from_study",
    "fit_lifetimes",
    "fit_losses",
    "fit_repairs",
    "with_failure_fit",
    "with_loss_fit",
]
