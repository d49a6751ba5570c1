"""How wide the kernels' vectors are. The width changes no count.

Planning a run needs the width, so this module imports no compiler.
"""

import os
from pathlib import Path

from scca.store.blocks import WORDS
from scca.support.messages import say_once

MOST_LANES = 2
_VARIABLE = "SCCA_VECTOR_BITS"
_LANES_BY_BITS = {"256": 1, "512": 2}
_CPUINFO_CHARACTERS = 8192  # enough to hold the flags of the first core


def _forced_lanes() -> int | None:
    """The number of lanes that the user's environment asks for, if it asks."""
    bits = os.environ.get(_VARIABLE, "")
    if bits and bits not in _LANES_BY_BITS:
        say_once(f"warning: {_VARIABLE} must be 256 or 512, so {bits} is ignored")
    return _LANES_BY_BITS.get(bits)


def _fastest_lanes() -> int:
    """The number of lanes that runs fastest on this CPU.

    512 bits pay from Ice Lake and Zen 4 on. Earlier Xeons lower their clock for them.
    """
    if os.environ.get("NUMBA_CPU_NAME"):  # the code is compiled for another CPU
        return 1
    try:
        with Path("/proc/cpuinfo").open() as file:
            description = file.read(_CPUINFO_CHARACTERS)
    except OSError:
        return 1
    return 2 if "avx512_vpopcntdq" in description else 1


LANES = _forced_lanes() or _fastest_lanes()
VECTOR_WORDS = LANES * WORDS
LANES_ELSEWHERE = _forced_lanes() or MOST_LANES  # what a job on another node may have
