"""`piste.solve`."""

from piste.commands.solutions import AIM, require_provable, solution, within
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model import progress
from piste.model.display import scientific
from piste.model.errors import GapError, InputError, quote
from piste.model.instance import Instance, read_eps
from piste.model.numbers import Number, whole
from piste.model.results import Solution


def solve(
    horizon: Number,
    buy_cost: Number,
    *,
    delta: Number = 0,
    eps: Number = 1e-9,
    method: str = "double-oracle",
    prove: bool = True,
    max_rounds: Number | None = None,
    out: PathLike | None = None,
) -> Solution:
    """The optimal prior-independent policy for `horizon` days (T) and buy cost `buy_cost` (B).

    The result encloses the optimal ratio, over every p in [delta, 1], within `eps`. `out` receives
    the certificate. If the gap is missed, GapError carries the result that was reached.
    """
    instance, gap = Instance.read(horizon, buy_cost, delta), read_eps(eps)
    if method != "double-oracle":
        raise InputError(f"The method is {quote(method)}, not double-oracle.")
    rounds = 1000 if max_rounds is None else whole(max_rounds, "The round limit", 1, 10**9)
    if prove:
        require_provable(instance)
    elif out is not None:
        raise InputError("A certificate needs a proof, so --out cannot go with --no-prove.")
    require_writable(out)
    progress.report("Compiling")
    import jax

    from piste.numeric.double_oracle import double_oracle
    from piste.numeric.ski import SkiRental

    with jax.enable_x64(True):
        found = double_oracle(SkiRental.of(instance), AIM * gap, rounds)
    result = solution(instance, found, gap, method, prove)
    write_certificate(out, result.certificate)
    if not within(result.lower, result.upper, gap):
        width = scientific(result.upper - result.lower)
        raise GapError(f"The gap {gap:g} was not reached: the bounds are {width} apart.", result)
    return result
