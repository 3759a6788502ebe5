import errno
import os
import socket
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hinfbench as hb
from hinfbench.errors import InputError
from hinfbench.harness.folder import Folder, safe_name
from hinfbench.harness.result_lines import guarded, unguarded
from hinfbench.harness.store import FILE, Store
from tests.runs import config, rows_in


@given(st.text(), st.text())
def test_safe_names_stay_in_their_folder_and_apart(a, b):
    assert safe_name(a).replace("-", "").replace("_", "").isalnum()
    assert (safe_name(a).lower() == safe_name(b).lower()) == (a == b)


@given(st.text("'=+-@ \ta1"))
def test_guarded_text_is_no_formula_and_reads_back(text):
    assert not guarded(text).lstrip().startswith(tuple("=+-@"))
    assert unguarded(guarded(text)) == text


def test_only_our_unedited_files_are_replaced_or_deleted(here, write):
    write("figures/mine.png", "mine")
    write("figures/taken.png", "mine")
    with Folder(here) as folder:
        for name in ("old", "edited", "redrawn", "taken"):
            folder.write(f"figures/{name}.png", b"ours")
    write("figures/edited.png", "mine")
    write("figures/redrawn.png", "mine")
    with Folder(here) as folder:
        folder.write("figures/redrawn.png", b"new")
        folder.prune(("figures/",), ["figures/redrawn.png"])
    found = {path.stem: path.read_text() for path in (here / "figures").iterdir()}
    kept = dict.fromkeys(["mine", "taken", "edited", "redrawn.edited-1"], "mine")
    assert found == kept | {"redrawn": "new"}


@pytest.mark.parametrize("name", ["results.csv", "index.html", "run.json", FILE])
def test_a_run_refuses_to_overwrite_a_strangers_file(here, write, cli, name):
    write(f"out/{name}", "mine")
    said = cli("run", write("c.yaml", config()), "--out", "out", code=2).stderr
    assert name in said
    assert "not written by hinfbench" in said
    assert (here / "out" / name).read_text() == "mine"


def test_a_damaged_store_is_set_aside(here, write, cli, undrawn):
    cli("run", write("c.yaml", config()), "--out", "out")
    damaged = (here / "out" / FILE).read_bytes()[:5000]
    (here / "out" / FILE).write_bytes(damaged)
    assert "is damaged" in cli("run", "c.yaml", "--out", "out").stderr
    assert (here / "out/store.damaged-1.sqlite").read_bytes() == damaged
    assert list(rows_in("out")["verdict"]) == ["right"] * 3


def test_the_store_serves_no_altered_or_stale_row(here):
    with closing(Store(here)) as store:
        store.put(b"a", "v1", 0, b"{}")
        store.put(b"b", "v1", 0, b"{}")
    with closing(sqlite3.connect(here / FILE)) as database, database:
        database.execute("UPDATE rows SET row = '[]' WHERE key = ?", [b"b"])
    with closing(Store(here)) as store:
        assert store.get(b"a", ["v1"], 60) == b"{}"
        assert store.get(b"a", ["v2"], 60) is None
        assert store.get(b"b", ["v1"], 60) is None


def test_a_newer_store_is_left_alone(here):
    with closing(sqlite3.connect(here / FILE)) as database:
        database.execute("PRAGMA user_version = 99")
    before = (here / FILE).read_bytes()
    with pytest.raises(InputError, match="format 99"):
        Store(here)
    assert (here / FILE).read_bytes() == before


def test_a_file_system_without_locks_still_has_one_writer(write, monkeypatch, undrawn):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", unsupported)
    monkeypatch.setattr("fcntl.lockf", unsupported)
    for _ in range(2):
        assert len(hb.run(write("c.yaml", config("[1]")), out="run"))
    with Folder(Path("run")), pytest.raises(hb.InputError, match="another hinfbench"):
        hb.run("c.yaml", out="run")


def test_a_writer_on_another_machine_is_respected_until_it_falls_silent(here):
    with Folder(here):
        (lock,) = (file for file in here.glob(".*") if file.read_text() == socket.gethostname())
    lock.write_text("node-17")
    with pytest.raises(hb.InputError, match="another hinfbench"):
        Folder(here)
    os.utime(lock, (0, 0))
    with Folder(here):
        assert lock.read_text() != "node-17"
