"""What `gridfolio loss` finds. All sums are present values in the study's currency."""

from dataclasses import dataclass

from ..results import Result


@dataclass(frozen=True)
class LossFigures:
    """Losses that the owner bears. `var`, `cvar` and `var_ratio` are from the exact law; `years` is None for no end."""

    mean: float
    sd: float
    var_gamma: float
    var: float
    cvar: float
    var_ratio: float | None
    var_error: float
    asset_value: float | None
    years: float | None


@dataclass(frozen=True)
class Contribution:
    """A part of the portfolio's mean, variance and CVaR. The parts add up to the whole."""

    plant: str
    event: str | None
    mean: float
    variance_share: float
    cvar: float


@dataclass(frozen=True)
class Diversification:
    """The sums of the held plants' own VaR and CVaR, and how much lower the portfolio's are."""

    sum_of_var: float
    var_saved: float
    sum_of_cvar: float
    cvar_saved: float


@dataclass(frozen=True)
class PolicyEffect:
    """One policy's premiums and expected payments, and its plant's figures without it."""

    plant: str
    premiums: float
    expected_payments: float
    var_uninsured: float
    cvar_uninsured: float


@dataclass(frozen=True)
class Quantile:
    """One point of the portfolio's law."""

    level: float
    var: float
    var_gamma: float


@dataclass(frozen=True)
class LossReport(Result):
    """The `portfolio` of the plants `held`, and each plant on its own, candidates included."""

    study: str
    currency: str
    level: float
    held: tuple[str, ...]
    portfolio: LossFigures
    plants: dict[str, LossFigures]
    plant_contributions: tuple[Contribution, ...]
    event_contributions: tuple[Contribution, ...]
    diversification: Diversification
    insurance: tuple[PolicyEffect, ...]
    quantiles: tuple[Quantile, ...]
    warnings: tuple[str, ...]
