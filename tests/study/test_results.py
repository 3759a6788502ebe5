from dataclasses import replace

import pandas as pd
import pytest

from hinfbench.study import Figure, NotTested, Panel, Results, Table, published_number

FIGURE = Figure("twin", "Drawn", (Panel((), "x", "y"),))
TABLE = Table("twin", "Listed", pd.DataFrame({"x": [1]}))


def experiment(name, kind, run):
    rows = pd.DataFrame({"case": [0, 1], "h": [1, 2], "N": [3, 3]})
    run[name] = Results(name, kind, "", rows, {}, {}, (), 1e-3, None, {}, False, run=run)
    return run[name]


def test_a_figure_and_a_table_of_one_name_are_both_found_and_omitted():
    results = replace(experiment("a", "norm", {}), kind_outputs=lambda _: [FIGURE, TABLE])
    assert results.default_figure("twin") is FIGURE
    assert results.default_figure("other") is None
    figure, table = results.omit_defaults()
    assert (figure.name, figure.panels) == ("twin", ())
    assert (table.name, list(table.frame.columns)) == ("twin", [])


def test_the_experiments_of_a_kind_start_with_the_one_that_asks():
    run = {}
    for name, kind in [("a", "norm"), ("b", "sdp"), ("c", "norm")]:
        experiment(name, kind, run)
    assert [other.name for other in run["c"].of_same_kind()] == ["c", "a"]


def test_one_parameter_may_tell_all_cases_apart():
    results = experiment("a", "norm", {})
    assert results.varies_only("h") and not results.varies_only("N")


@pytest.mark.parametrize("published", [None, "1.5", [1], float("nan"), float("inf")])
def test_a_claim_without_its_published_number_is_not_tested(published):
    with pytest.raises(NotTested):
        published_number(published)
