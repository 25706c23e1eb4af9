"""Fast nonnegative matrix factorization, with scikit-learn's interface.

`NMF`, `MiniBatchNMF` and `non_negative_factorization` replace scikit-learn's. The functions offer
the rest of the C++ library, and `somnmf.plot` draws their results.
"""

from . import _core
from ._analyses import consensus, fit_quality, match_components, select_rank
from ._anndata import annotate, project
from ._assignment import Assignment, assign, explain_components
from ._factorization import non_negative_factorization
from ._findings import Consensus, ConsensusFit, FitQuality, RankPoint, RankSelection
from ._fits import factorize, solve_h, solve_w, solver_names
from ._matrices import ColumnBlocks, uncertainty_weights
from ._minibatch import MiniBatchNMF
from ._nmf import NMF
from ._options import Options
from ._race import Curve, Race, Standing, compare
from ._results import Batches, Fit, History, Match, Mixture, Summary
from ._running import Progress

__version__: str = _core.version

__all__ = [
    "NMF",
    "Assignment",
    "Batches",
    "ColumnBlocks",
    "Consensus",
    "ConsensusFit",
    "Curve",
    "Fit",
    "FitQuality",
    "History",
    "Match",
    "MiniBatchNMF",
    "Mixture",
    "Options",
    "Progress",
    "Race",
    "RankPoint",
    "RankSelection",
    "Standing",
    "Summary",
    "annotate",
    "assign",
    "compare",
    "consensus",
    "explain_components",
    "factorize",
    "fit_quality",
    "match_components",
    "non_negative_factorization",
    "project",
    "select_rank",
    "solve_h",
    "solve_w",
    "solver_names",
    "uncertainty_weights",
]

# Pickles name a class by its module, so they must not learn the private ones, which may move.
for _name in __all__:
    globals()[_name].__module__ = __name__
