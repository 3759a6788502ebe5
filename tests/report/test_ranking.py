"""A solver is called the best only where plants, and not rows, bear it out."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from hinfbench.report.ranking import ranked, ranking
from tests.study_runs import run_config, tampered


def votes(only_a, only_b, both):
    lines = [(100, 0)] * only_a + [(0, 100)] * only_b + [(100, 100)] * both
    return pd.DataFrame(lines, columns=["a", "b"])


@pytest.mark.parametrize(
    ("wins", "losses", "tied"), [(4, 0, True), (8, 0, False), (30, 22, True), (40, 15, False)]
)
def test_a_tie_is_what_the_sign_test_cannot_part(wins, losses, tied):
    assert (2 * binom.cdf(losses, wins + losses, 0.5) >= 0.05) == tied
    assert list(ranked(votes(wins, losses, 20))["is_tied"]) == [True, tied]


def test_a_lead_must_allow_for_every_pair_that_could_have_been_compared():
    two = votes(7, 0, 20)  # by chance once in 64, which one pair in ten may well show
    assert list(ranked(two)["is_tied"]) == [True, False]
    assert ranked(two.assign(c=two["b"], d=two["b"], e=two["b"]))["is_tied"].all()


def test_the_interval_is_the_binomial_one():
    line = ranked(votes(300, 100, 0)).loc["a"]
    expected = binom.ppf([0.025, 0.975], 400, 0.75) / 4
    np.testing.assert_allclose([line["low"], line["high"]], expected, atol=0.6)


def test_many_rows_of_one_plant_are_one_vote():
    sweep = "kind: sampling, methods: delta, sweep: {h: {from: 1, to: 0.01, per_decade: 6}}"
    once = "kind: sampling, methods: delta, parameters: {h: 1}"
    a, b = f"{sweep}, plant: {{tf: 1/(s + 1)}}", f"{once}, plant: {{tf: 1/(s + 2)}}"
    text = f"experiments: {{a: {{{a}}}, b: {{{b}}}}}"
    run = run_config(text, solvers="clarabel,scs")
    for name, loser in (("a", "scs"), ("b", "clarabel")):
        solved = tampered(run.results[name], "h > 0", sdp_verdict="solved")
        run.results[name] = tampered(solved, f"solver == '{loser}'", sdp_verdict="violated")
    found = ranking([run])
    assert (found.plants, found.problems, list(found.shares["share"])) == (2, 14, [50, 50])
    assert found.sentence().startswith("Too few plants")
