"""What the fork server imports, once for all the helpers and Dask workers of a run.

Importing this module changes the process. Only the fork server does.
"""

import gc
import os
import signal
from importlib import import_module
from pkgutil import resolve_name

from scca.support import provenance
from scca.support.process_setup import WORKER_ENVIRONMENT

_MODULES = (
    "distributed",
    "scca.cluster.worker",
    "scca.automaton.spatial",
    "scca.automaton.tilted",
    "scca.exact.generating",
)

signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C it is the run that stops its processes
os.environ.update(WORKER_ENVIRONMENT, MPLBACKEND="agg")
gc.disable()  # collections would take a fifth of the time, and find nothing
for name in _MODULES:
    import_module(name)
for step in import_module("scca.pipeline.steps").STEPS:
    resolve_name(step.function)
provenance.attributes()  # of the source that was just loaded
gc.freeze()
gc.enable()
