"""Ski-rental certificates, from parsed JSON to typed claims. No proof rule lives here."""

from dataclasses import dataclass

from flint import fmpq

from piste.model import limits
from piste.model.document import Field
from piste.model.instance import Instance
from piste.model.numbers import to_flint

Thresholds = tuple[int | None, ...]


@dataclass(frozen=True)
class Claim:
    """The optimal ratio of `subject` lies in [lower, upper]."""

    subject: str
    lower: fmpq
    upper: fmpq


@dataclass(frozen=True)
class PriorIndependent(Claim):
    instance: Instance
    atoms: list[tuple[fmpq, fmpq]]  # (p, weight)
    plans: list[tuple[fmpq, Thresholds]]  # (weight, thresholds)


def rational(field: Field, digits: int = limits.CERTIFICATE_DIGITS) -> fmpq:
    return to_flint(field.number(digits))


def read_thresholds(field: Field, horizon: int) -> Thresholds:
    entries = field.items(horizon, horizon)
    return tuple(None if e.value is None else e.integer(1, 2**63) for e in entries)


def read_prior_independent(root: Field) -> PriorIndependent:
    horizon = root["horizon"].integer(1, limits.PROOF_HORIZON)
    instance = Instance.read(horizon, root["buy_cost"].number(), root["delta"].number())
    atoms = root["adversary"].items(1, min(limits.SUPPORT, limits.ATOM_DAYS // horizon))
    plans = root["policy"].items(1, min(limits.SUPPORT, limits.PLAN_CELLS // horizon**2))
    return PriorIndependent(
        f"prior-independent ski rental with {instance}",
        rational(root["lower"]),
        rational(root["upper"]),
        instance,
        [(rational(atom["p"]), rational(atom["weight"])) for atom in atoms],
        [(rational(p["weight"]), read_thresholds(p["thresholds"], horizon)) for p in plans],
    )
