"""What is known of a policy on independent inputs."""

from fractions import Fraction
from typing import NamedTuple


class BayesBound(NamedTuple):
    """A bound on the ratio to the Bayes cost for p in [low, high]. A float is not proved."""

    upper: Fraction | float
    low: Fraction
    high: Fraction = Fraction(1)
