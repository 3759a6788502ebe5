"""Our own words, each with its meaning in one line, and the links from a page's text to them."""

import re

from markupsafe import Markup, escape

TERMS = {
    "row": "One method on one problem with one solver: a line of results.csv.",
    "case": "One problem of an experiment: a plant, at one value of each parameter.",
    "status": "The solver's own word, which is no evidence.",
    "verdict": "Whether the answer is right or wrong, by a reference that uses no solver. "
    "It is unchecked where no reference is known, and no-answer where there is nothing to judge.",
    "reference": "The true value, computed without the method or any solver.",
    "achieved": "The norm of the closed loop with the controller that the method gave.",
    "rel_error": "The relative distance of the answer from the reference.",
    "sdp_verdict": "Whether the solver solved the SDP that it got, by a proof of its optimum.",
    "solved": "The solver's point meets the constraints and the proved optimum of its SDP, both to "
    "the tolerance.",
    "suboptimal": "Its value is worse than the proved optimum.",
    "impossible": "Its value is better than any feasible point's, or its status contradicts the "
    "proof.",
    "violated": "Its value is right, but its point breaks the constraints.",
    "false optima": "Answers that a solver called optimal, though a proof shows that it had not "
    "solved the SDP that it got. In a run without proofs: though the verdict is wrong.",
    "radius": "A bound on every variable of an SDP. Some proofs hold only within one.",
    "cause": "Whose fault an error is: the solver's; rounding, of the SDP's data; conservatism, of "
    "the LMI; recovery, of the controller from the solution; or that of a method with no SDP. "
    "It is not traced where no proof decides.",
    "realisation": "The states in which the plant is written: as given, scaled by powers of two, "
    "balanced, or in companion, cascade or modal form.",
    "hybrid": "The default design of hinfbench synth: Riccati equations, regularised and in more "
    "digits where they need it, with every closed loop verified.",
    "standing": "A solver is behind if the leader's margin over it is beyond chance.",
}
_IN_TEXT = re.compile(r"\b(solved|radius|realisation|hybrid)\b")


def with_terms(text: str) -> Markup:
    """The text, escaped, with the first use of each term as a link."""
    seen = set[str]()

    def linked(match: re.Match[str]) -> str:
        is_first = match[0] not in seen
        seen.add(match[0])
        return f'<a class="term" href="#term-{match[0]}">{match[0]}</a>' if is_first else match[0]

    return Markup(_IN_TEXT.sub(linked, str(escape(text))))
