"""The workflow and the example configs, which the wheel carries inside the package."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
_ROOT = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent.parent

SNAKEFILE = _ROOT / "workflow" / "Snakefile"
ROOT_SNAKEFILE = _ROOT / "Snakefile"
PROFILES = _ROOT / "workflow" / "profiles"
CONFIGS = _ROOT / "config"
