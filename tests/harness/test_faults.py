"""A disk that fills up, and a tight limit on memory."""

import resource
import sys

import pytest

from tests.runs import config, rows_in, start


def limited(what, most, *arguments):
    process = start(*arguments, preexec_fn=lambda: resource.setrlimit(what, (most, most)))
    return process.communicate()[1], process.returncode


def test_a_full_disk_gives_one_message_and_loses_no_stored_row(write, cli, undrawn):
    write("c.yaml", config("{from: 1, to: 0.01, count: 60}", more="prove: false"))
    said, code = limited(resource.RLIMIT_FSIZE, 150_000, "run", "c.yaml", "--jobs", 1)
    assert (code, said.count("Error"), "Traceback" in said) == (2, 1, False)
    assert "store.sqlite" in said and "disk" in said
    words = cli("run", "c.yaml").stderr.split()
    assert 0 < int(words[words.index("from") - 1]) < 60
    assert list(rows_in("results/c")["verdict"]) == ["right"] * 60


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_reading_a_run_takes_no_more_memory_than_its_size(write, cli, undrawn):
    cli("run", write("c.yaml", config("[1]")))
    assert limited(resource.RLIMIT_AS, 4 << 30, "check", "results/c") == ("", 0)
