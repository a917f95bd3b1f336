"""What the results of all questions share."""

from typing import TYPE_CHECKING, ClassVar

from ...model.results import KeyOrder, Result, in_json
from ..planning.result import PlanResult


class Answer(Result):
    """The result of a question about a `base` plan. Its JSON names that plan's study."""

    key_order: ClassVar[KeyOrder] = ("study", "currency", "measure", ..., "base")

    if TYPE_CHECKING:  # A field or a property, as each answer has it.

        @property
        def base(self) -> PlanResult: ...

    @property
    @in_json
    def _study(self) -> str:
        return self.base.study.name

    @property
    @in_json
    def _currency(self) -> str:
        return self.base.study.currency
