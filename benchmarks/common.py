"""What the benchmarks share. Importing it holds BLAS to one thread."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from threadpoolctl import threadpool_limits

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
threadpool_limits(1)  # NumPy may be loaded already

RUNS = 5  # behind a median and a range
ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests/shared"))  # for the dense method and the convergence table


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    """Return the result of one call, and its seconds."""
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


@contextmanager
def yardstick(*flags: str) -> Iterator[Callable[[], list[float]]]:
    """Yield a function that runs yardstick.c, and gives its three rates. Needs a C compiler."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = f"{folder}/yardstick", ROOT / "benchmarks" / "yardstick.c"
        subprocess.run(["cc", "-O3", "-march=native", *flags, source, "-o", program], check=True)
        yield lambda: [float(word) for word in subprocess.check_output([program]).split()]


def median_and_range(values: Sequence[float]) -> str:
    """The median of some runs, with the least and the greatest in brackets."""
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def table(*header: str) -> None:
    """Start a Markdown table."""
    print()
    row(*header)
    row(*["---"] * len(header))


def row(*cells: object) -> None:
    """Print a row, with three digits of each float."""
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def sections(**choices: Callable[[], None]) -> None:
    """Run the sections named on the command line, or all of them."""
    for name in sys.argv[1:] or choices:
        print(f"\n## {name}\n\n{choices[name].__doc__}")
        choices[name]()
