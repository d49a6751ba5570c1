"""The workflow and the example configs, which the wheel carries inside the package."""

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
