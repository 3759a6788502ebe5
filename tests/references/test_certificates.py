"""The two checkers against each other, on problems whose status is known by construction."""

import ast
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import hinfbench as hb
from hinfbench import standalone_checker
from hinfbench.api.proofs import recheck
from hinfbench.formats.sdpa import sdpa_text
from hinfbench.references.sdp_proof.certificate import Rejected
from tests.references.test_sdp_proof import ROOT, E, sdp

SORTS = {
    "interior": "optimal",
    "no interior": "optimal",
    "strongly infeasible": "infeasible",
    "weakly infeasible": "infeasible",
    "unbounded": "unbounded",
}


def drawn(sort, seed, n=4, m=3):
    """Whole numbers, so that the status is exact. A congruence hides the structure."""
    rng = np.random.default_rng(seed)
    F = rng.integers(-3, 4, (m, n, n))
    F, x, S = F + F.transpose(0, 2, 1), rng.integers(-3, 4, m), np.eye(n)
    if sort == "no interior":
        F[:, 0, 0] = S[0, 0] = 0
    if sort == "strongly infeasible":
        F[:, 0, 0], S = -np.trace(F[:, 1:, 1:], axis1=1, axis2=2), -S
    if sort == "weakly infeasible":
        F[:, 0, :2] = F[:, :2, 0] = S[0, 0] = 0
        F[0], S = E(n, 1, 1), S + E(n, 0, 1)
    c = np.trace(F, axis1=1, axis2=2)
    if sort == "unbounded":
        F[0], c[0] = np.diag(np.arange(n) % 2), -1
    T = np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1) * (seed % 2)
    T = T.T if seed % 4 == 1 else T
    return sdp(c, T @ (S - np.tensordot(x, F, 1)) @ T.T, *(T @ F @ T.T))


def accepted(problem, claim):
    """Both checkers' word, which must be the same."""
    Path("claim.json").write_text(claim if isinstance(claim, str) else json.dumps(claim))
    try:
        ours = bool(recheck(Path("claim.json"), Path(problem)))
    except Rejected:
        ours = False
    assert ours == (standalone_checker.main([problem, "claim.json"]) == 0)
    if problem == "p.dat-s":
        assert ours == (standalone_checker.main(["claim.json"]) == 0)
    return ours


def certified(write, problem, **options):
    proof = hb.prove(write("p.dat-s", sdpa_text(problem)), certificate="c.json", **options)
    return proof, json.loads(Path("c.json").read_text())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sort", SORTS)
def test_the_true_status_is_proved_and_no_other_is_accepted(write, sort, seed):
    proof, claim = certified(write, drawn(sort, seed))
    assert (proof.status, proof.radius) == (SORTS[sort], None)
    assert accepted("p.dat-s", claim)
    for status in {*SORTS.values()} - {proof.status}:
        assert not accepted("p.dat-s", claim | {"status": status})
    assert not accepted(write("other.dat-s", sdpa_text(drawn(sort, seed + 10))), claim)
    if proof.status == "optimal":
        assert not accepted(
            "p.dat-s", claim | {"lower": proof.upper + 1e-9, "upper": None, "status": "unproved"}
        )
        assert not accepted("p.dat-s", claim | {"upper": proof.lower - 1e-9, "status": "unproved"})
        assert not accepted("p.dat-s", claim | {"lower": proof.lower - 1})
        assert accepted("p.dat-s", claim | {"lower": proof.lower - 1, "status": "unproved"})
    assert not claim["reductions"] or not accepted("p.dat-s", claim | {"reductions": []})


@pytest.mark.parametrize("sort", SORTS)
def test_the_checkers_agree_on_any_damage(write, sort):
    rng, (_, claim) = np.random.default_rng(0), certified(write, drawn(sort, 1))
    verdicts = []
    for _ in range(40):
        damaged = json.loads(json.dumps(claim))
        lists = [damaged[key] for key in ("x", "ray") if damaged[key]]
        entries = [e for Y in (damaged["dual"] or [], *damaged["reductions"]) for e in Y]
        holder = [*lists, *entries][rng.integers(len(lists) + len(entries))]
        change = Fraction(int(rng.choice([-1, 1])), 10 ** int(rng.integers(0, 30)))
        holder[-1] = str(Fraction(holder[-1]) * (1 + change) + change)
        verdicts.append(accepted("p.dat-s", damaged))
    assert not all(verdicts)


@pytest.mark.parametrize(
    "change",
    [
        {"x": None},
        {"x": ["1e999999999"]},
        {"x": ["1/0"]},
        {"x": ["3/2", "1"]},
        {"dual": None},
        {"dual": [[0, 1, "1"]]},
        {"lower": None},
        {"lower": "1.4"},
        {"upper": float("nan")},
        {"radius": -1.0},
        {"radius": 1.0},
        {"beyond": 1.0},
        {"infeasible_within": 5.0},
        {"reductions": [[[1, 1, "1"]]]},
        {"status": "infeasible", "strict": True, "reductions": [[]]},
        {"status": "solved"},
        {"format": "other"},
        {"strict": "false"},
        {"radius": True},
        {"status": "plateau"},
    ],
)
def test_a_damaged_or_boastful_certificate_is_rejected(write, change):
    _, claim = certified(write, ROOT)
    assert accepted("p.dat-s", claim) and not accepted("p.dat-s", claim | change)


def test_a_radius_and_strictness_cannot_be_dropped(write):
    far = sdp([1], [[0, 1], [1, 1e-9]], E(2, 0, 0))
    proof, claim = certified(write, far, radius=1e6)
    assert proof.status == "infeasible" and accepted("p.dat-s", claim)
    assert not any(accepted("p.dat-s", claim | {"radius": R}) for R in (None, 2e9))
    proof, claim = certified(write, drawn("no interior", 1), strict=True)
    assert proof.status == "infeasible" and accepted("p.dat-s", claim)
    assert not accepted("p.dat-s", claim | {"strict": False})
    _, claim = certified(write, drawn("no interior", 1))
    assert not accepted("p.dat-s", claim | {"strict": True})
    assert not any(accepted("p.dat-s", text) for text in ("", "[]", "{}", json.dumps(claim)[:-9]))


def test_the_script_needs_only_python_and_checks_an_export(write, cli):
    plant = "plant: {tf: 1/(s + 1)}, sweep: {h: [0.1, 1e-14]}, methods: shift"
    write("c.yaml", f"experiments: {{e: {{kind: sampling, {plant}}}}}")
    cli("export", "c.yaml", "--out", "set", "--certificates", "--jobs", 1)
    cli("recheck", "--script", "check.py")
    nodes = list(ast.walk(ast.parse(Path("check.py").read_text())))
    imported = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    imported |= {n.names[0].name for n in nodes if isinstance(n, ast.Import)}
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
    first, second = sorted(Path("set").glob("*.dat-s"))
    for problem, code in ((first, 0), (second, 1)):
        arguments = problem, first.with_suffix(".json")
        assert (
            subprocess.run([sys.executable, "-I", "-S", "check.py", *arguments]).returncode == code
        )
        assert ("optimal", "another problem")[code] in cli("recheck", *arguments, code=code).stdout
