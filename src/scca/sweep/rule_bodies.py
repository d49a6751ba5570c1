"""What a rule runs: `python -m scca.sweep.rule_bodies RECEIPT LOG THREADS`."""

import gc
import logging
import os
import signal
import sys
from pathlib import Path

from scca.config import Config, load
from scca.measurements.registry import MEASUREMENTS
from scca.store import layout
from scca.support.messages import plain_errors
from scca.sweep import lock, receipts
from scca.sweep.plan import FIGURE_SETS, Plan
from scca.sweep.session import OUTPUT_VARIABLE, TOKEN_VARIABLE


def main(receipt: str, log_file: str, threads: str) -> None:
    """Do the job that the receipt is named for, in the run's output folder, and write it."""
    gc.set_threshold(200_000)  # collections during imports are a fifth of a short job
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    step, name = Path(receipt).stem.split("-")
    output = Path(os.environ[OUTPUT_VARIABLE])
    lock.exit_with_run(output, os.environ[TOKEN_VARIABLE])
    with plain_errors():
        log = _logger(log_file)
        config = load(output / layout.CONFIG)
        log.info("started %s", step)
        try:
            results = (
                _compute(config, name, int(threads))
                if any(step == measurement.kind for measurement in MEASUREMENTS)
                else _analyse(config, step)
            )
        except Exception:
            log.info("failed", exc_info=True)
            raise
        receipts.write(output, Path(receipt), results)
        log.info("finished")


def _logger(log_file: str) -> logging.Logger:
    """Log everything to the job's file, and warnings to the terminal too."""
    logging.raiseExceptions = False
    file, terminal = logging.FileHandler(log_file, encoding="utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    terminal.setFormatter(logging.Formatter("scca: warning: %(message)s"))
    terminal.setLevel(logging.WARNING)
    log = logging.getLogger("scca")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [file, terminal], False
    return log


def _compute(config: Config, name: str, threads: int) -> list[Path]:
    from scca.cluster import feeder, routes
    from scca.store import parts
    from scca.sweep import progress

    output, batch = Path(config.output), Plan(config).batches[name]
    shared = (output / layout.CONNECTION).exists()
    with routes.connect(output) if shared else routes.local(threads) as client:
        feeder.run(output, batch.orders, client, progress.reporter(output, name))
    return [parts.folder(output, order.series) for order in batch.orders]


def _analyse(config: Config, step: str) -> list[Path]:
    from scca.sweep import analysis_steps

    output = Path(config.output)
    if step in FIGURE_SETS:
        return analysis_steps.plot(step, output)
    if step == "report":
        return analysis_steps.report(output)
    return {
        "merge": analysis_steps.merge,
        "fit": analysis_steps.fit,
        "compare": analysis_steps.compare,
    }[step](config, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # everything is written; unloading the libraries would take longer than some jobs
