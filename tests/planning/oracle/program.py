"""Linear programs, written with ordinary arithmetic. Wherever a sum of columns can stand, so can a number."""

import math

import highspy
import numpy as np

_ROUNDING = 1e-7
_HIGHS = highspy.Highs()
for _option, _value in {"output_flag": False, "mip_rel_gap": 0, "mip_abs_gap": 0, "presolve": "off"}.items():
    _HIGHS.setOptionValue(_option, _value)


class Sum:
    """A coefficient for each column, and a constant under the key None."""

    def __init__(self, terms):
        self.terms = terms

    def __add__(self, other):
        terms = dict(self.terms)
        for column, coefficient in _terms(other).items():
            terms[column] = terms.get(column, 0.0) + coefficient
        return Sum(terms)

    def __mul__(self, factor):
        if isinstance(factor, np.ndarray):
            return NotImplemented
        return Sum({column: coefficient * float(factor) for column, coefficient in self.terms.items()})

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def _terms(value):
    return value.terms if isinstance(value, Sum) else {None: float(value)}


def total(values):
    """As `sum`, without its copies."""
    terms = {}
    for value in values:
        for column, coefficient in _terms(value).items():
            terms[column] = terms.get(column, 0.0) + coefficient
    return Sum(terms) if terms.keys() - {None} else terms.get(None, 0.0)


def holds(least, value, most):
    slack = _ROUNDING * max(1, abs(value))
    return least - slack <= value <= most + slack


class Program:
    def __init__(self):
        self.columns, self.rows, self.broken = [], [], False

    def column(self, least=0.0, most=math.inf, whole=False):
        found, varies = Sum({len(self.columns): 1.0}), isinstance(least, Sum) or isinstance(most, Sum)
        self.columns.append((-math.inf, math.inf, whole) if varies else (least, most, whole))
        if varies:
            self.require(least, found, most)
        return found

    def require(self, least, value, most):
        if isinstance(least, Sum):
            return self.require(0, value - least, math.inf), self.require(-math.inf, value, most)
        if isinstance(most, Sum):
            return self.require(-math.inf, value - most, 0), self.require(least, value, math.inf)
        constant = _terms(value).get(None, 0.0)
        terms = {column: factor for column, factor in _terms(value).items() if factor and column is not None}
        if not terms:
            self.broken |= not holds(least, constant, most)
        elif math.isfinite(least) or math.isfinite(most):
            scale = math.sqrt(max(map(abs, terms.values())))
            ends = (least - constant) / scale, (most - constant) / scale
            self.rows.append((*ends, list(terms), [factor / scale for factor in terms.values()]))
        return None

    def maximum(self, objective):
        """None if the rows cannot be met."""
        terms = _terms(objective)
        if self.broken or not self.columns:
            return None if self.broken else terms.get(None, 0.0)
        gains = np.array([terms.get(column, 0.0) for column in range(len(self.columns))])
        _HIGHS.passModel(self._model(-gains / (np.abs(gains).max() or 1) * 1e4))
        _HIGHS.run()
        if (status := _HIGHS.getModelStatus()) == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal, status
        return float(gains @ _HIGHS.getSolution().col_value) + terms.get(None, 0.0)

    def _model(self, costs):
        model, kinds = highspy.HighsLp(), highspy.HighsVarType
        model.num_col_, model.num_row_, model.col_cost_ = len(self.columns), len(self.rows), costs
        model.col_lower_, model.col_upper_, whole = zip(*self.columns, strict=True)
        if any(whole):
            model.integrality_ = [kinds.kInteger if own else kinds.kContinuous for own in whole]
        model.row_lower_, model.row_upper_ = ([row[end] for row in self.rows] for end in (0, 1))
        matrix = model.a_matrix_
        matrix.format_, matrix.start_ = highspy.MatrixFormat.kRowwise, np.cumsum([0, *(len(r[2]) for r in self.rows)])
        matrix.index_, matrix.value_ = ([entry for row in self.rows for entry in row[part]] for part in (2, 3))
        return model
