"""`derive` for families, against reference formulas and against `certify` at single points."""

import json
import math
import random
from fractions import Fraction as F

import pytest
import sympy

import piste
from helpers import ROOT, assert_refused, slow
from piste import problems
from piste.model.errors import Interrupted
from piste.verify.proofs.formulas import covering

t = sympy.Symbol("t")
STANDBY = ROOT / "examples" / "standby.toml"

REFERENCE = [
    (
        "power-down:t",
        {},
        [1, 2, 3, 4],
        [
            (t**2 + t) / (t**2 + 1),
            (t**3 + t**2) / (t**3 - t**2 + 4 * t - 2),
            (t**4 + t**3) / (t**4 - 2 * t**3 + 9 * t**2 - 9 * t + 3),
        ],
    ),
    (
        "power-down:t",
        {"deterministic": True},
        [1, sympy.sqrt(3), 2, sympy.sqrt(7), 3],
        [(t + 1) / 2, (t + 2) / (t + 1), (t + 2) / 3, (t + 3) / (t + 1)],
    ),
    (
        "ski-rental:t",
        {},
        [1, 2, 3],
        [t**2 / (t**2 - t + 1), t**3 / (t**3 - 2 * t**2 + 4 * t - 2)],
    ),
    slow(
        "migration:2,t",
        {"additive": True},
        [1, F(3, 2), 2, F(5, 2)],
        [
            (2 * t**2 + 7 * t + 6) / (2 * t**2 + t + 3),
            (2 * t**2 + 9 * t + 10) / (2 * t**2 + t + 6),
            (2 * t**2 + 11 * t + 15) / (2 * t**2 + t + 10),
        ],
    ),
]


def value(result, point):
    found = result.formula.subs(result.parameter, sympy.Rational(point))
    return None if found is sympy.nan else F(found.p, found.q)


def assert_agrees(result, member, points, **options):
    for point in map(F, points):
        single = piste.certify(problem=member(point), **options)
        assert single.lower <= value(result, point) <= single.upper, point


@pytest.mark.parametrize(("name", "options", "ends", "formulas"), REFERENCE, ids=range(4))
def test_the_reference_formulas(name, options, ends, formulas):
    result = piste.derive(problem=name, over={"t": (ends[0], ends[-1])}, **options)
    assert result.proved and isinstance(result.formula, sympy.Piecewise)
    cases = zip(result.formula.args, formulas, ends[:-1], ends[1:], strict=True)
    for (found, condition), expected, low, high in cases:
        assert sympy.cancel(found - expected) == 0
        assert {side.rhs for side in condition.args} == {sympy.S(low), sympy.S(high)}


def test_the_command_prints_writes_and_checks(cli, tmp_path):
    words = "derive", "--problem", "power-down:w", "--over", "w=1:2"
    done = cli(*words, "--out", tmp_path / "proof.json")
    assert done.exit_code == 0 and "for 1 ≤ w ≤ 2:  w*(w + 1)/(w^2 + 1)" in done.stdout
    assert "on → asleep with 2/(w^2 + 1)" in done.stdout
    checked = cli("check", tmp_path / "proof.json")
    assert checked.exit_code == 0 and "w*(w + 1)/(w^2 + 1)" in checked.stdout
    report = json.loads(cli(*words, "--json", "--latex").stdout)
    assert report["proved"] and piste.check(report["certificate"]).valid
    assert r"\frac{w \left(w + 1\right)}{w^{2} + 1} & 1 \le w \le 2" in report["latex"]


@pytest.mark.parametrize(
    ("text", "ends", "options"),
    [
        ("power-down:{}*{}", (1, 1.5), {}),
        ("booking:2,[1,{}]", (1.5, 3), {"deterministic": True}),
        ("newsvendor:{}", (0, 3), {"horizon": 3, "regret": True}),
        slow("power-down:min({},5/2)+1/{}", (1, 3), {}),
        slow("power-down:2.29*{}", (1, 1.5), {"horizon": 5, "at_most": True}),
        slow("power-down:{}", (0, 4), {"additive": True, "deterministic": True}),
        slow("migration:2,{}", (1, 3), {"additive": True, "deterministic": True}),
        slow("triangle:1,{},{}", (1, 2), {"additive": True}),
        slow("multi-slope:[0,{},7]", (1.6, 1.8), {}),  # its slopes are no sums of costs
        slow("ski-rental:{}", (1, 4), {"horizon": 9}),  # the solver rounds some of its members
        slow("acknowledgement:{}", (1, 3), {}),  # its states change
        slow("packets:[1,{}]", (1.1, 3), {"additive": True}),
        slow("search:[1,{}]", (2, 4), {"horizon": 3, "regret": True}),
    ],
)
def test_a_formula_gives_each_members_own_value(text, ends, options):
    result = piste.derive(problem=text.replace("{}", "t"), over={"t": ends}, **options)
    low, high = (F(str(end)) for end in ends)
    assert result.proved

    def member(point):
        exact = {"{}*{}": point**2, "2.29*{}": F("2.29") * point, "{}": point}
        if point:
            exact = {"min({},5/2)+1/{}": min(point, F(5, 2)) + 1 / point} | exact
        name = text
        for part, number in exact.items():
            name = name.replace(part, str(number))
        return name

    assert_agrees(result, member, [low, low + (high - low) * F(29, 100), high], **options)


def test_the_output_speaks_of_profits_and_of_regret(cli):
    profits = cli("derive", "--problem", "booking:2,[1,w]", "--over", "w=2:3").stdout
    assert "ratio of profits" in profits and "(2*w - 1)/w" in profits  # Ball and Queyranne's
    words = "derive", "--problem", "newsvendor:w", "--over", "w=1:2", "-T", 2, "--regret", "--json"
    report = json.loads(cli(*words).stdout)
    assert report["quantity"] == "least regret"
    assert "the least regret is" in str(piste.check(report["certificate"]))


def test_the_benchmark_may_have_the_parameter():
    result = piste.derive(problem="ski-rental:2", benchmark="ski-rental:t", over="t=1:2")
    for point in ("1", "1.29"):
        single = piste.certify(problem="ski-rental:2", benchmark=f"ski-rental:{point}")
        assert value(result, point) == single.ratio


def test_a_file_with_one_parameter_fixed():
    result = piste.derive(problem=STANDBY, over={"w": (1, 2), "s": 0})
    assert value(result, "3/2") == F(15, 13) and ", s = 0" in result.subject


@pytest.mark.parametrize(
    "wake",
    [
        lambda t: 3 if t == F(129, 100) else t,
        lambda t: 3 if F(129, 100) <= t < F(129, 100) + F(1, 10**4) else t,
        lambda t: math.floor(t * 100 / 129) + min(t, F(3, 2)),
    ],
    ids=["a point", "a thin part", "floor and min"],
)
def test_branches_that_no_sample_would_meet_are_followed(wake):
    def family(t):
        return problems.power_down(wake(t))

    result = piste.derive(problem=family, over={"t": (1.25, 2)}, deterministic=True)
    assert result.proved
    assert_agrees(result, family, ["1.28", "1.29", "1.29001", "1.9"], deterministic=True)


def swallowing(t):
    try:
        return 1 + (float(t) > 1.9999)
    except ValueError:
        return 1


@pytest.mark.parametrize(
    "wake",
    [
        lambda t: math.sqrt(t),
        lambda t: 0.5 * t,
        lambda t: {2: 5}.get(t, t),
        lambda t: F(t),
        lambda t: 5 if str(t) == "2" else t,
        lambda t: t if isinstance(t, F | int) else t + 1,
        swallowing,
    ],
    ids=range(7),
)
def test_code_that_cannot_be_followed_is_refused(wake):
    with pytest.raises(piste.InputError, match="cannot be followed exactly in t"):
        piste.derive(problem=lambda t: problems.power_down(wake(t)), over={"t": (1, 3)})


def test_a_point_with_no_problem_is_open(cli):
    done = cli("derive", "--problem", "search:[1,2,t]", "--over", "t=1.5:3")
    assert done.exit_code == 1 and "for t = 2:  '2' stands twice" in done.stdout
    assert "in these ranges only" in done.stdout


def test_a_part_that_is_not_solved_is_open_and_has_no_value(cli, monkeypatch, tmp_path):
    solved = covering.Covering._solved

    def failing(self, point, failures):
        if point > 2:
            raise piste.ProofError("Planted.")
        return solved(self, point, failures)

    monkeypatch.setattr(covering.Covering, "_solved", failing)
    result = piste.derive(problem="power-down:t", over="t=1:3")
    assert not result.proved and value(result, 2) == F(6, 5) and value(result, "2.29") is None
    assert "for 2 < t ≤ 3:  planted" in str(result)
    assert "≤ 3" not in str(piste.check(result.certificate))
    out = tmp_path / "proof.json"
    done = cli("derive", "--problem", "power-down:t", "--over", "t=3:4", "--out", out)
    assert done.exit_code == 1 and "not written" in done.stderr and not out.exists()


def test_a_wrong_lifting_is_never_shown_as_proved(monkeypatch):
    lifted = covering.lifted

    def fitted(certificate, problems, trace, *others):
        document = lifted(certificate, problems, trace, *others)
        wrong = f"{document['upper']} + (t - {trace.point})^2/10^30"
        return document | {"lower": wrong, "upper": wrong}

    monkeypatch.setattr(covering, "lifted", fitted)
    result = piste.derive(problem="power-down:t", over="t=1.2:1.8")
    assert not result.pieces and result.certificate is None and not result.proved


def test_the_time_limit_and_ctrl_c_leave_the_rest_open(monkeypatch):
    late = piste.derive(problem="power-down:t", over="t=1:3", time_limit=1e-9)
    assert "time limit" in str(late) and not late.proved
    prove = covering.Covering._prove

    def once(self, gap):
        if self.proofs:
            raise KeyboardInterrupt
        return prove(self, gap)

    monkeypatch.setattr(covering.Covering, "_prove", once)
    with pytest.raises(Interrupted) as raised:
        piste.derive(problem="power-down:t", over="t=1:3")
    assert piste.check(raised.value.result.certificate).valid and raised.value.result.open


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("--problem power-down:w", "unknown name 'w'"),
        ("--problem power-down:3 --over w=1:2", "does not use the name 'w'"),
        ("--problem power-down:w+x --over w=1:2", "unknown name 'x'"),
        ("--problem power-down:w --over w=2:1", "LOW below HIGH"),
        ("--problem power-down:w --over w=1:2:0.5", "no step"),
        ("--problem power-down:w --over w=2", "exactly one parameter"),
        ("--problem power-down:w --over 1:2", "a name and its values"),
        ("--problem power-down:w --over w=1:2 --over w=3", "twice"),
        ("--problem power-down:w --over w=-1:2", "must be 0 or more"),
        ("--problem power-down:2w --over w=1:2", "cannot be read"),
        ("--problem paging:k,4 --over k=1:3", "sweep can vary a size"),
        ("--problem power-down:w --over w=1:2 --regret", "finite horizon"),
        ("--over w=1:2", "Without --problem"),
    ],
)
def test_bad_input(cli, words, fault):
    assert_refused(cli("derive", *words.split()), fault)


@pytest.mark.parametrize(
    ("family", "fault"),
    [
        (lambda t: problems.power_down(3), "does not use the name 't'"),
        (lambda: problems.power_down(3), "does not use the name 't'"),
        (lambda t, u: problems.power_down(t + u), "unknown name 'u'"),
        (lambda t: t, "must return a Problem"),
        (problems.power_down(3), "does not use the name 't'"),
    ],
    ids=range(5),
)
def test_bad_functions(family, fault):
    with pytest.raises(piste.InputError, match=fault):
        piste.derive(problem=family, over={"t": (1, 2)})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_families_with_cents(seed):
    rng = random.Random(seed)
    lines = {
        (a, b, x): (F(rng.randint(1, 300), 100), rng.choice([0, 0, 1]) + (a != b))
        for a in (0, 1)
        for b in (0, 1)
        for x in (0, 1)
    }

    def family(t):
        amount = {"profit" if seed % 2 else "cost": lambda *m: lines[m][0] + lines[m][1] * t}
        return piste.Problem((0, 1), (0, 1), 0, horizon=3, **amount)

    options = {"regret": seed % 3 == 0, "deterministic": seed > 3}
    result = piste.derive(problem=family, over={"t": (0, 1)}, **options)
    assert result.proved
    assert_agrees(result, family, ["0", "0.13", "0.29", "0.77", "1"], **options)


@pytest.mark.slow
def test_the_picture_names_each_piece(tmp_path):
    piste.derive(problem="ski-rental:B", over="B=0:2", plot=tmp_path / "formula.svg")
    picture = (tmp_path / "formula.svg").read_text()
    assert "B^2/(B^2 - B + 1)" in picture and "<!-- open -->" in picture
