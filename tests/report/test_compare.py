import shutil

import pandas as pd
import pytest


@pytest.fixture
def changed(run):
    def changed(change):
        other = shutil.copytree(run, run.with_name("other"))
        rows = pd.read_csv(other / "results.csv")
        change(rows)
        rows.to_csv(other / "results.csv", index=False)
        return other

    return changed


def test_noise_and_another_order_are_no_change(run, changed, cli):
    def jitter(rows):
        rows["solve_s"] *= 1.2
        rows["rel_error"] *= 3
        rows["case"] = 59 - rows["case"]

    said = cli("compare", run, changed(jitter)).stdout
    assert "180 rows matched; 0 only in A" in said
    assert "No change beyond noise" in said


def test_a_lost_answer_fails_and_a_gained_one_does_not(run, changed, cli):
    def spoil(rows):
        rows.loc[3, "verdict"] = "wrong"

    other = changed(spoil)
    assert "1 lost, 0 gained" in cli("compare", run, other, code=1).stdout
    assert "0 lost, 1 gained" in cli("compare", other, run).stdout


def test_errors_times_and_versions_that_moved(run, changed, cli):
    def slow(rows):
        rows.loc[rows["solver"] == "scs", "solve_s"] += 5
        rows.loc[1, "rel_error"] *= 100

    other = changed(slow)
    text = (other / "run.json").read_text()
    (other / "run.json").write_text(text.replace('"scs": "3', '"scs": "93'))
    errors, times, versions = cli("compare", run, other).stdout.split("\n\n")[1:4]
    assert "lies" in errors
    assert ("scs" in times, "lies" in times) == (True, False)
    assert "93." in versions
