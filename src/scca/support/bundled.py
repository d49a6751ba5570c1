"""Where scca lies, with the workflow and the example configs that the wheel carries inside it."""

import os
import site
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
WHEEL_DATA = PACKAGE / "data"
_CHECKOUT = PACKAGE.parent.parent
ROOT = WHEEL_DATA if WHEEL_DATA.is_dir() else _CHECKOUT

SNAKEFILE = ROOT / "workflow" / "Snakefile"
ROOT_SNAKEFILE = ROOT / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
CONFIGS = ROOT / "config"
COMMIT = WHEEL_DATA / "commit.txt"  # only in a wheel that was built from a checkout


def environment(first: str = "") -> dict[str, str]:
    """The variables with which a new Python finds this copy of scca, after the folder `first`."""
    folders = [first, os.environ.get("PYTHONPATH", "")]
    home = str(PACKAGE.parent)
    if home not in (*site.getsitepackages(), site.getusersitepackages()):
        folders.append(home)
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
