"""Read a config as people type it, and refuse what is ambiguous."""

from scca.config.load import from_mapping, load, with_functions
from scca.config.schema import Config

__all__ = ["Config", "from_mapping", "load", "with_functions"]
