"""Tail probabilities and quantiles. Some QGIS builds have no scipy."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist

_TINY = 1e-300


def normal_quantile(tail: float) -> float:
    """The value that a standard normal variable exceeds with this probability."""
    return -NormalDist().inv_cdf(tail)


def chi2_tail(value: float, dof: float) -> float:
    a, x = dof / 2, value / 2
    if x <= 0:
        return 1.0
    front = math.exp(a * math.log(x) - x - math.lgamma(a))
    if x > a + 1:
        return front / _continued_fraction(x + 1 - a, lambda n: (n * (a - n), x + 2 * n + 1 - a))
    term = total = 1 / a
    while term > total * 1e-16:
        a += 1
        term *= x / a
        total += term
    return 1 - front * total


def chi2_quantile(tail: float, dof: float) -> float:
    return _invert(lambda value: chi2_tail(value, dof), tail)


def f_tail(value: float, dof1: float, dof2: float) -> float:
    return _incomplete_beta(dof2 / 2, dof1 / 2, dof2 / (dof2 + dof1 * value)) if value > 0 else 1.0


def f_quantile(tail: float, dof1: float, dof2: float) -> float:
    return _invert(lambda value: f_tail(value, dof1, dof2), tail)


def _incomplete_beta(a: float, b: float, x: float) -> float:
    if not 0 < x < 1:
        return float(x >= 1)
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(b, a, 1 - x)

    def term(n: int) -> tuple[float, float]:
        m = n // 2
        above = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
        return above * x / ((a + n - 1) * (a + n)), 1.0

    log_front = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b) + a * math.log(x) + b * math.log1p(-x)
    return math.exp(log_front) / a / _continued_fraction(1.0, term)


def _continued_fraction(start: float, term: Callable[[int], tuple[float, float]]) -> float:
    """start + a1/(b1 + a2/(b2 + …)) by Lentz's method, where term(n) is (an, bn)."""
    value = upper = start or _TINY
    lower = 0.0
    for n in range(1, 100_000):
        a, b = term(n)
        lower = 1 / (b + a * lower or _TINY)
        upper = b + a / upper or _TINY
        value *= upper * lower
        if abs(upper * lower - 1) < 1e-15:
            break
    return value


def _invert(tail_of: Callable[[float], float], tail: float) -> float:
    low, high = -50.0, 50.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if tail_of(math.exp(middle)) > tail else (low, middle)
    return math.exp((low + high) / 2)
