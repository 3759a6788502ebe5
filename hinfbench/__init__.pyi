from . import study as study
from .analysis import Analysis as Analysis
from .api.bisection import Bisection as Bisection
from .api.bisection import bisect as bisect
from .api.designs import mixsyn as mixsyn
from .api.designs import synthesize as synthesize
from .api.lmis import judge as judge
from .api.norms import WorstCase as WorstCase
from .api.norms import close_loop as close_loop
from .api.norms import h2_norm as h2_norm
from .api.norms import hinf_norm as hinf_norm
from .api.norms import worst_case as worst_case
from .api.proofs import prove as prove
from .api.proofs import read_sdp as read_sdp
from .api.proofs import write_sdp as write_sdp
from .api.runs import Run as Run
from .api.runs import load_run as load_run
from .api.runs import run as run
from .bugs import Bug as Bug
from .design.result import Design as Design
from .errors import InputError as InputError
from .errors import NoAnswer as NoAnswer
from .formats.plant_files import load_plant as load_plant
from .references.sdp_proof import Proof as Proof
from .report.claims import CheckedClaim as CheckedClaim
from .solvers import Sdp as Sdp
from .solvers import Solution as Solution
from .solvers import Solve as Solve
from .solvers import Solver as Solver
from .study import Answer as Answer
from .study import Case as Case
from .study import Method as Method
from .systems import GeneralisedPlant as GeneralisedPlant
from .systems import Instant as Instant
from .systems import Periodic as Periodic
from .systems import PeriodicPlant as PeriodicPlant
from .systems import PlantSet as PlantSet
from .systems import Polytope as Polytope
from .systems import SampledLoop as SampledLoop
from .systems import StateSpace as StateSpace
from .systems import TransferFunction as TransferFunction
from .systems.weights import WeightedPlant as WeightedPlant
from .version import __version__ as __version__

__all__ = [
    "Analysis",
    "Answer",
    "Bisection",
    "Bug",
    "Case",
    "CheckedClaim",
    "Design",
    "GeneralisedPlant",
    "InputError",
    "Instant",
    "Method",
    "NoAnswer",
    "Periodic",
    "PeriodicPlant",
    "PlantSet",
    "Polytope",
    "Proof",
    "Run",
    "SampledLoop",
    "Sdp",
    "Solution",
    "Solve",
    "Solver",
    "StateSpace",
    "TransferFunction",
    "WeightedPlant",
    "WorstCase",
    "__version__",
    "bisect",
    "close_loop",
    "h2_norm",
    "hinf_norm",
    "judge",
    "load_plant",
    "load_run",
    "mixsyn",
    "prove",
    "read_sdp",
    "run",
    "synthesize",
    "worst_case",
    "write_sdp",
]
