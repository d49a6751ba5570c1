"""Snakemake finds an executor by the name of its package. This one is `--executor scca-slurm`."""

from snakemake_executor_plugin_slurm import common_settings

from scca.cluster.queues.slurm_executor import Executor, ExecutorSettings

__all__ = ["Executor", "ExecutorSettings", "common_settings"]
