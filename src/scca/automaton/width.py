"""How wide the kernels' vectors are. It changes no count. Light to import, for the planning."""

import os
from contextlib import suppress
from pathlib import Path

from scca.store.blocks import WORDS
from scca.support.messages import say_once

MOST_LANES = 2
_VARIABLE = "SCCA_VECTOR_BITS"


def _forced() -> int | None:
    bits = os.environ.get(_VARIABLE, "")
    if bits not in ("", "256", "512"):
        say_once(f"warning: {_VARIABLE} must be 256 or 512, so {bits} is ignored")
    return {"256": 1, "512": 2}.get(bits)


def _fastest() -> int:
    """512 bits pay from Ice Lake and Zen 4 on. Earlier Xeons lower their clock for them."""
    if not os.environ.get("NUMBA_CPU_NAME"):
        with suppress(OSError), Path("/proc/cpuinfo").open() as file:
            return 2 if "avx512_vpopcntdq" in file.read(8192) else 1
    return 1


LANES = _forced() or _fastest()
VECTOR_WORDS = LANES * WORDS
LANES_ELSEWHERE = _forced() or MOST_LANES  # what a job on another node may have
