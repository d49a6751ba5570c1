"""The workflow and the example configs, which the wheel carries inside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent.parent

SNAKEFILE = _ROOT / "workflow" / "Snakefile"
PROFILES = _ROOT / "workflow" / "profiles"
CONFIGS = _ROOT / "config"
