"""Which of a script's calls ask a question, and which of those questions are answered."""

from collections.abc import Sequence

from hinfbench.formats.expressions.functions import FUNCTIONS
from hinfbench.formats.scripts.model_makers import MAKERS
from hinfbench.formats.scripts.statements import Words, written
from hinfbench.formats.scripts.workspace import ANALYSES, name_set

WEIGHING = name_set("augw augtf")
NORMS = name_set("norm hinfnorm getPeakGain h2norm")
DESIGNS = name_set("mixsyn hinfsyn h2syn hinflmi hinfric")
TUNING = name_set("hinfstruct systune looptune pidtune")
ROBUST = name_set(
    "musyn dksyn dkit musynperf mussv mu wcgain wcnorm wcsens wcsigma wcsigmaplot wcmargin "
    "wcdiskmargin robstab robgain robuststab robustperf quadstab quadperf"
)
NOT_OFFERED = (
    TUNING
    | ROBUST
    | name_set(
        "ncfsyn loopsyn ltrsyn h2hinfsyn hinfmix msfsyn hinffi hinffc sdhinfsyn dhinfsyn dhinflmi "
        "dhinfric hinfgs hinf hinfopt h2lqg dhinf dh2lqg lqg lqgreg lqgtrack"
    )
)
HARMLESS = (
    ANALYSES
    | {*FUNCTIONS, *MAKERS}
    | name_set(
        "series parallel connect sumblk pade uss getNominal augment horzcat vertcat unpck ltiss "
        "ureal frd ufrd dss filt pid d2c d2d balreal balred modred reduce canon ss2ss prescale "
        "sminreal xperm stack usample usubs loopsens diskmargin getGainCrossover lsiminfo covar "
        "kalman lqe dlqe lyap dlyap ctrbf obsvf esort dsort hankelsv pzplot iopzmap iopzplot "
        "nyquistplot nicholsplot rlocusplot impulseplot lsimplot initialplot hsvplot ltiview "
        "linearSystemAnalyzer semilogx semilogy loglog disp display fprintf sprintf num2str save "
        "get set class isa isempty isct isdt isproper issiso hasdelay ndims deal minfo frsp vplot "
        "vsvd spoles rifd seesys sel sinfo spol splot printsys legend title assert"
    )
)
"""Functions that show a model, measure it or make another of it, and so ask no question."""

_SEARCH_OPTIONS = name_set("gmin gmax tolgam display method ric lmi on off reltol abstol")


def what_is_offered(function: str) -> str:
    """In place of a call that is not."""
    offered = (
        "Offered are mixsyn, hinfsyn, h2syn and the norms of a model; --model picks a variable."
    )
    if function in TUNING:
        return (
            f"{offered} For a controller of fixed structure, describe the plant and its weights "
            "in YAML, and run synth with --structure pid, --structure FILE or --order N"
        )
    if function in ROBUST:
        return (
            f"{offered} For uncertain parameters, describe the plant in YAML with `uncertain`: "
            "norm then proves its worst case, and synth tunes a robust controller"
        )
    return offered.removesuffix(".")


def changing_argument(function: str, extra: Sequence[Words]) -> str:
    """Of the arguments with no role, the first that makes it another question; or nothing.

    A tolerance, a range for γ or a choice of algorithm does not.
    """
    texts = [written(argument) for argument in extra]
    if function in NORMS:
        if function == "norm" and texts and texts[0].lower().strip("'") not in ("2", "inf"):
            return texts[0]
        after_the_tolerance = texts[2:] if function == "norm" else texts[1:]
        bands = (text for text in after_the_tolerance if _compact(text) != "[0inf]")
        return next(bands, "")
    options = (token for argument in extra for token in argument if token.kind == "string")
    return next((f"'{t.text}'" for t in options if t.text.lower() not in _SEARCH_OPTIONS), "")


def _compact(text: str) -> str:
    return "".join(text.lower().replace(",", " ").split())
