"""`policy`, `advise` and `replay` for a user's problem."""

import json
import math
from fractions import Fraction

import pytest

import piste
from all_histories import optimum
from helpers import SAMPLES, assert_refused, changed, sample
from problems import EXAMPLES, example

POWER = EXAMPLES / "power-down.toml"
ENDLESS = SAMPLES / "competitive-v1.json"
JOBS = ["job", "idle", "job", "job", "idle", "idle", "idle", "idle", "job", "idle", "idle"]
QUICK = "worst-case", "deterministic", "subgame"


def test_a_replay_adds_up_each_policy_s_exact_costs():
    result = piste.replay(JOBS, problem=POWER, window=5, policy=QUICK)
    problem, seasons = example("power-down", 5), (JOBS[:5], JOBS[5:10])
    assert result.hindsight == sum(optimum(problem, days) for days in seasons)
    for name in QUICK:
        policy = piste.policy(name, problem=problem)
        assert [season.cost[name] for season in result.seasons] == list(map(policy.cost, seasons))
        assert result.worst_ratio[name] <= result.guarantee[name].worst_case_ratio
    assert result.counts == {"idle": 6, "job": 4} and "last 1 days" in result.notes[0]


def test_ski_rental_as_a_problem_gives_the_same_json():
    options = {"policy": ["subgame-exact", "break-even"]}
    own = piste.replay("0110111010", "2.5", window=5, **options).to_json()
    other = piste.replay("0110111010", problem="ski-rental:2.5", window=5, **options).to_json()
    assert {key for key in own if own[key] != other[key]} == {"buy_cost", "rent"}
    for history in ("01", "0110", "01111"):
        own = piste.advise(7, "2.5", history, seed=4, **options).to_json()
        other = piste.advise(7, history=history, problem="ski-rental:2.5", seed=4, **options)
        differing = {key for key in own if own[key] != other.to_json()[key]}
        assert differing == {"buy_cost", "rent", "decision"}


def test_advice_is_the_run_s_last_move(cli):
    words = "advise", "--policy", ENDLESS, "--history", "job,idle,idle", "--seed", 7
    found = json.loads(cli(*words, "--json").stdout)
    assert found["moves"]["worst-case"] == {
        "asleep": {"asleep": "1"},
        "on": {"asleep": "2/5", "on": "3/5"},
    }
    *_, before, after = map(piste.policy(ENDLESS).run(7).feed, ["job", "idle", "idle"])
    assert (found["state"], found["decision"]) == ({"worst-case": before}, {"worst-case": after})
    assert found["horizon"] == "inf" and found["buy_probability"] == {"worst-case": None}
    assert "asleep: 40.00%, on: 60.00%" in cli(*words).stdout


@pytest.mark.slow
def test_from_a_problem_and_a_log_to_a_table_and_a_move(cli, tmp_path):
    log = tmp_path / "jobs.csv"
    log.write_text("date,load\n" + "".join(f"2024-03-{d:02},{x}\n" for d, x in enumerate(JOBS, 1)))
    table = cli("replay", log, "--problem", POWER, "--plot", tmp_path / "a.svg")
    today = cli("advise", "--problem", POWER, "--history", log, "--seed", 1)
    for name in (*QUICK, "prior-independent"):
        assert f"\n{name} " in table.stdout and f"\n{name} " in today.stdout
    assert "in place of the horizon of 20" in table.stderr
    assert "Day 11 of 20 (2024-03-11) has the input 'idle'." in today.stdout
    assert "beyond hindsight" in (tmp_path / "a.svg").read_text()


def test_a_policy_that_is_out_of_reach_is_left_out():
    result = piste.advise(problem="power-down", history="job")
    assert list(result.policies) == ["worst-case", "deterministic"]
    assert ["finite horizon" in note and "left out" in note for note in result.notes] == [True] * 2
    with pytest.raises(piste.InputError, match="subgame needs a finite horizon"):
        piste.advise(problem="power-down", history="job", policy="subgame")


def test_a_log_too_long_for_a_horizon_is_played_with_none():
    result = piste.replay(JOBS * 100, problem="power-down", policy=["worst-case", "subgame"])
    assert result.cost == {"worst-case": piste.policy(ENDLESS).cost(JOBS * 100)}


def test_a_season_has_a_time_limit():
    with pytest.raises(piste.InputError, match="A season takes over"):
        piste.replay(JOBS, policy=ENDLESS, time_limit="1e-9")


def test_bayes_sees_the_future_unless_it_is_given_the_chances():
    problem = example("power-down", len(JOBS))
    for p, chance in ((None, Fraction(4, 11)), ("0.9", "0.9")):
        result = piste.replay(JOBS, problem=problem, policy="bayes", p=p)
        assert result.cost["bayes"] == piste.bayes_policy(problem, chance)[0].cost(JOBS)
        assert result.saw_future == ("bayes",) * (p is None)


def test_profits_are_in_the_user_s_units():
    problem, offers = piste.load_problem("booking:1", 3), ["1", "1", "3"]
    result = piste.replay(offers, problem=problem, policy=QUICK)
    profit = piste.policy("worst-case", problem=problem).profit(offers)
    assert (result.hindsight, result.profit["worst-case"]) == (3, profit)
    assert result.ratio["worst-case"] == 3 / profit and "cost" not in result.to_json()
    assert "Hindsight earns 3.00" in str(result) and "cost" not in str(result)
    assert "buy" not in str(result)


def test_a_function_runs_and_may_have_an_infinite_ratio():
    def eager(memory, state, day):
        return (
            {(memory, "owning"): "1/2", (memory, "renting"): "1/2"}
            if state == "renting"
            else (memory, state)
        )

    result = piste.replay("00", problem="ski-rental:2", policy=eager)
    assert (result.cost, result.ratio) == ({"eager": Fraction(3, 2)}, {"eager": math.inf})
    assert result.to_json()["worst_ratio"] == {"eager": "inf"} and " inf " in str(result)


def test_a_stored_policy_answers_with_the_problem_s_own_states(tmp_path):
    problem = piste.problems.paging(2, 3)
    result = piste.certify(problem=problem, out=tmp_path / "a.json")
    policy = piste.policy(tmp_path / "a.json", problem=problem)
    assert (
        policy.states([2]) == result.policy.states([2]) and policy.worst_case_ratio == result.upper
    )
    assert policy.run(1).feed(2) in problem.states


@pytest.mark.parametrize("name", ["competitive-additive-v1.json", "competitive-benchmark-v1.json"])
def test_only_a_strict_ratio_against_hindsight_is_a_guarantee(name):
    is_strict = sample(name)["constant"] == "0" and "benchmark" not in sample(name)
    assert (piste.policy(SAMPLES / name).worst_case_ratio is not None) == is_strict


def test_a_certificate_is_checked_before_use(tmp_path):
    assert piste.policy(sample(ENDLESS.name)) == piste.policy(ENDLESS)
    (tmp_path / "a.json").write_text(json.dumps(changed(sample(ENDLESS.name), ["upper"], "1")))
    with pytest.raises(piste.InputError, match="is not valid"):
        piste.policy(tmp_path / "a.json")
    with pytest.raises(piste.InputError, match="'formula', holds no single policy"):
        piste.policy(SAMPLES / "formula-v1.json")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--problem", POWER, "--history", "job,jbo"], "Day 2: 'jbo'"),
        (["--problem", POWER, "--history", "job,job", "-T", 1], "more than the horizon of 1"),
        (["--problem", POWER, "--history", "job", "--rent", 3], "cannot go with --problem"),
        (["--problem", POWER, "--history", "job", "--robustness", 3], "certify --robustness"),
        (["--problem", POWER, "--history", "job", "--policy", "bayes"], "(-p)"),
        (["--problem", "power-down:4", "--history", "job", "--policy", ENDLESS], "moves are not"),
        (["-B", 3, "--history", "1", "--policy", ENDLESS], "not ski rental"),
        (["--history", "job", "--policy", SAMPLES / "consistency-advice-v1.json"], "no advice"),
        (
            ["--history", "1", "-T", 99, "--policy", SAMPLES / "competitive-finite-v1.json"],
            "not 99",
        ),
        (["-T", 9, "-B", 3, "--history", "1", "--policy", "capped"], "needs --robustness"),
    ],
)
def test_refusals(cli, words, cause):
    assert_refused(cli("advise", *words), cause)


@pytest.mark.slow
def test_the_capped_policy_can_be_named():
    alone = piste.advise(9, 4, "011", robustness=2, policy="capped").buy_probability
    assert alone == {"capped": piste.advise(9, 4, "011", robustness=2).buy_probability["capped"]}
