"""The commands `prove` and `recheck`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hinfbench.budget import Budget
from hinfbench.cli import options
from hinfbench.cli.waiting import doing
from hinfbench.errors import InputError, NoAnswer

if TYPE_CHECKING:
    from hinfbench.formats.sedumi import Side
    from hinfbench.references.sdp_proof import Proof

_PROBLEMS = (".dat-s", ".dat", ".cbf", ".mat", ".gz")
_KEYS = ("status", "lower", "upper", "radius", "beyond", "infeasible_within", "fragile", "note")


@click.command("prove", short_help="Prove the optimum of an SDP.")
@click.argument("file", metavar="FILE", type=options.PATH)
@click.option(
    "--radius", type=options.NUMBER, metavar="R", help="Make |x_i| ≤ R part of the problem."
)
@click.option("--strict", is_flag=True, help="Read every inequality as strict.")
@options.side
@click.option(
    "--certificate", type=options.PATH, metavar="FILE", help="Write the proof (.json), to recheck."
)
@click.option(
    "--point", type=options.PATH, metavar="FILE", help="Write the feasible x, as doubles (.json)."
)
@options.timeout
@options.as_json
def prove_command(
    file: Path,
    radius: float | None,
    strict: bool,
    side: "Side",
    certificate: Path | None,
    point: Path | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Prove an SDP's optimum, or that it is infeasible or unbounded; exit 1 if unproved."""
    from hinfbench.api import proofs
    from hinfbench.formats.outputs import check_writable, write_whole
    from hinfbench.references.sdp_proof import Proof

    for path in filter(None, (point, certificate)):
        check_writable(path, (".json",))
    with options.about(file), doing("Proving"):
        try:
            with Budget(timeout).enforced("--timeout", proofs.grace(timeout) + 0.5):
                proof, certificate_text = proofs.proof_and_certificate(
                    file, radius, timeout, strict, bool(certificate), side, (certificate, point)
                )
        except NoAnswer:
            proof = Proof("unproved", note=f"no proof within {timeout:g} s", out_of_time=True)
            certificate_text = None
    if as_json:
        click.echo(json.dumps({key: getattr(proof, key) for key in _KEYS}))
    else:
        _print_proof(proof)
    written = certificate_text() if certificate and certificate_text else ""
    if certificate and written:
        write_whole(certificate, written.encode())
        click.echo(f"Wrote {certificate}", err=True)
    elif certificate:
        click.echo(f"Nothing is proved, so {certificate} is not written.", err=True)
    if point and proof.x is not None:
        write_whole(point, (json.dumps({"x": proof.x}) + "\n").encode())
        click.echo(f"Wrote {point}. It is rounded; --certificate has the exact point.", err=True)
    elif point:
        click.echo(f"No feasible point is known, so {point} is not written.", err=True)
    if proof.status == "unproved":
        raise SystemExit(1)


def _print_proof(proof: "Proof") -> None:
    from hinfbench.references.sdp_proof.certificate_json import in_decimals

    def box(radius: float) -> str:
        return f"all |x_i| ≤ {in_decimals(radius, -1)}"

    scope = f" within the radius {in_decimals(proof.radius, -1)}" if proof.radius else ""
    click.echo(proof.status + scope + (f": {proof.note}" if proof.note else ""))
    ends = (("lower", proof.lower, -1), ("upper", proof.upper, 1))
    lines = {name: in_decimals(end, direction) for name, end, direction in ends if end is not None}
    if proof.status == "infeasible" or len(lines) == 2:
        lines["for"] = "every x" if proof.radius is None else box(proof.radius)
    if proof.infeasible_within:
        lines["no x"] = f"with {box(proof.infeasible_within)} is feasible"
    if proof.beyond is not None:
        lines["beyond"] = f"{proof.beyond!r} is reached outside the radius, where rounding decides"
    if proof.fragile:
        lines["fragile"] = "the answer changes with the last bits of the data"
    for name, text in lines.items():
        click.echo(f"{name:<8}{text}")


@click.command(short_help="Check a certificate, or write the standalone checker.")
@click.argument("files", metavar="[PROBLEM] CERTIFICATE", type=options.PATH, nargs=-1)
@click.option(
    "--script",
    type=options.PATH,
    metavar="FILE",
    help="Write a checker of one file, which needs only Python's standard library.",
)
def recheck(files: tuple[Path, ...], script: Path | None) -> None:
    """Check a CERTIFICATE, and print what it proves; exit 1 if it does not hold.

    With a PROBLEM, it must also be about that file.
    """
    from hinfbench.api import proofs
    from hinfbench.formats.outputs import check_writable, write_whole
    from hinfbench.references.sdp_proof.certificate import Rejected

    ends_in_a_problem = bool(files) and files[-1].suffix.lower() in _PROBLEMS
    if len(files) > 2 or not (files or script) or ends_in_a_problem:
        raise InputError("give a certificate, after its problem if you like; or --script FILE")
    if script:
        check_writable(script, (".py",))
        if script.resolve() in map(Path.resolve, files):
            raise InputError("is read by this command, so it is not written over", str(script))
        write_whole(script, (Path(__file__).parents[1] / "standalone_checker.py").read_bytes())
        click.echo(f"Wrote {script}. Run: python -I -S {script} CERTIFICATE", err=True)
    if files:
        try:
            with doing("Checking"):
                statements = proofs.recheck(*reversed(files))
            click.echo("\n  ".join(statements))
        except Rejected as fault:
            click.echo(f"rejected: {fault}")
            raise SystemExit(1) from None


COMMANDS = (prove_command, recheck)
