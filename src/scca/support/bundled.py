"""The workflow and the example configs, which the wheel carries inside the package."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
ROOT = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent.parent

SNAKEFILE = ROOT / "workflow" / "Snakefile"
ROOT_SNAKEFILE = ROOT / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
CONFIGS = ROOT / "config"
COMMIT = PACKAGE / "data" / "commit.txt"  # only in a wheel that was built from a checkout
