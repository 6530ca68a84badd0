"""The formulas that the paper prints for the worst-case game: the claims under test.

Each is plain arithmetic, so that `derive` compares it in symbols and `certify` evaluates the very
same code in rationals. The horizon is *short* when ⌈B⌉ + ⌊B⌋ ≥ T + 1 and *long* otherwise. They
need 1 < B < T.
"""

from typing import Any, NamedTuple


class Parameters(NamedTuple):
    T: Any
    B: Any
    floor: Any
    ceil: Any
    short: bool


def ratio(x: Parameters) -> Any:
    """The competitive ratio, as printed after Lemma 3.2."""
    T, B, floor, ceil, short = x
    if short:
        return 1 / (1 - (T - B) * (B - 1) / (B * floor * (B / (B - 1)) ** (T - floor - 1)))
    return 1 / (1 - (ceil - 1) / B * ((B - 1) / B) ** (ceil - 1))


def benchmark_ratio(x: Parameters) -> Any:
    """Lemma 3.7."""
    T, B, floor, ceil, short = x
    if short:
        return 1 / (1 - (T - B) / floor * ((B - 1) / B) ** (T - floor))
    return 1 / (1 - (ceil - 1) / B * ((B - 1) / B) ** (ceil - 1))


def first_probability(x: Parameters) -> Any:
    """Pr[A^0], from the proof of Lemma 3.2."""
    T, B, floor, ceil, short = x
    if short:
        return 1 / (B * floor / (T - B) * (B / (B - 1)) ** (T - floor - 1) - (B - 1))
    return 1 / ((B - 1) * ((B / (B - 1)) ** (ceil - 1) * B / (ceil - 1) - 1))


def probability(x: Parameters, rented: Any) -> Any:
    """Lemma 3.2: Pr[A^l], of buying after l rented days, for all but the last strategy."""
    return (x.B / (x.B - 1)) ** rented * first_probability(x)


def last_probability(x: Parameters) -> Any:
    """Lemma 3.2 and its proof: Pr[A^T] for a short horizon, Pr[A^(⌈B⌉−1)] for a long one."""
    T, B, floor, ceil, short = x
    if short:
        factor = B / (T - B) * (B / (B - 1)) ** (T - floor - 1) * (B + floor - T)
    else:
        factor = (B / (B - 1)) ** (ceil - 2) * (B + 1 - ceil) * B / (ceil - 1)
    return factor * first_probability(x)


def eta(x: Parameters, k: Any) -> Any:
    """Corollary 3.4: the probability of buying on the k-th good day, if not bought before."""
    T, B, floor, ceil, short = x
    if short:
        return 1 / (B * floor / (T - B) * (B / (B - 1)) ** (T - floor - k) - (B - 1))
    return 1 / ((B - 1) * (B / (B - 1)) ** (ceil - k) * B / (ceil - 1) - (B - 1))
