"""The long-time laws of the current: one class for each, and `law_of` to choose among them.

Planning a run asks the laws too, so this folder imports SciPy's submodules only on first use.
"""

from scca.theory.laws.base import Law
from scca.theory.laws.certain import why_certain
from scca.theory.laws.chooser import law_of

__all__ = ["Law", "law_of", "why_certain"]
