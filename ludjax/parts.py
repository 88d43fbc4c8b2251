"""The method's own selection rules, loss and discovery strategy, and what each of them sees.

Each is a plain function of the kind that `selection=`, `loss=` or `strategy=` takes, so yours can call it.
"""

from ludjax.learning._losses import Batch, cross_entropy
from ludjax.learning._scores import Pairs, correlation
from ludjax.search._selection import Edges, puct, ucb1

__all__ = ["Batch", "Edges", "Pairs", "correlation", "cross_entropy", "puct", "ucb1"]
