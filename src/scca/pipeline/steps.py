"""The table of the steps that lead from the store to the report. Light to import.

Each step also has a rule in `workflow/rules/`. All else loops over this table.
"""

import math
from pathlib import Path

from scca.config import Config
from scca.pipeline import dependencies, outputs
from scca.pipeline.step import Parts, Step, StepJob, call_here
from scca.report import catalogue
from scca.store import layout

_POINT_SECONDS = 0.03  # to reduce the blocks of one point
_FIGURE_SECONDS = 1.2


def _has_built_ins(config: Config) -> bool:
    return config.has_built_ins


def _has_observables_alone(config: Config) -> bool:
    return not config.has_built_ins


# A step comes after all those whose results it reads. Two steps may share a name, if no config
# gets both.
STEPS = [
    Step(
        "gather_histories",
        "scca.pipeline.histories:gather",
        depends_on=dependencies.of_histories,
        outputs=outputs.datasets(layout.HISTORIES),
        applies=lambda config: config.keeps_histories,
        needs_all_blocks=True,
    ),
    Step(
        "gather_observable",
        "scca.pipeline.observables:gather",
        depends_on=dependencies.of_observable,
        outputs=outputs.datasets(layout.observable("*")),
        for_each_observable=True,
    ),
    Step(
        "plot_observable",
        "scca.pipeline.observables:plot",
        depends_on=dependencies.of_observables_figure,
        outputs=outputs.figures_of_observables,
        for_each_observable=True,
    ),
    Step(
        "merge",
        "scca.pipeline.estimates:merge",
        depends_on=dependencies.of_estimates,
        outputs=outputs.named(layout.MERGED, layout.HISTOGRAMS),
        applies=_has_built_ins,
        parts=Parts(lambda task: task.config.batches, "scca.pipeline.estimates:reduce"),
        core_seconds=lambda config: _POINT_SECONDS * math.prod(config.points.shape),
    ),
    Step(
        "merge",
        "scca.pipeline.estimates:lay_out_grid",
        depends_on=dependencies.of_estimates,
        outputs=outputs.named(layout.COMPARED),
        applies=_has_observables_alone,
    ),
    Step(
        "fit",
        "scca.pipeline.curves:fit",
        depends_on=dependencies.of_fits,
        outputs=outputs.named(layout.FITTED),
        applies=_has_built_ins,
    ),
    Step(
        "compare",
        "scca.pipeline.curves:compare",
        depends_on=dependencies.of_fits,
        outputs=outputs.named(layout.COMPARED),
        applies=_has_built_ins,
    ),
    Step(
        "label",
        "scca.pipeline.labelling:label",
        depends_on=dependencies.of_dataset,
        outputs=outputs.named(layout.DATASET),
        needs_helper=False,  # Snakemake has just removed the previous dataset, so it must not wait
    ),
    Step(
        "plot",
        "scca.pipeline.figures:drawn",
        depends_on=dependencies.of_figures,
        outputs=outputs.figures,
        applies=_has_built_ins,
        parts=Parts(lambda task: catalogue.names(task.config), "scca.pipeline.figures:draw"),
        core_seconds=lambda config: _FIGURE_SECONDS * len(catalogue.names(config)),
    ),
    Step(
        "report",
        "scca.pipeline.reports:report",
        depends_on=dependencies.of_report,
        outputs=outputs.named(layout.REPORT, layout.SUMMARY, layout.CURVES, layout.OVERVIEW),
        applies=_has_built_ins,
    ),
    Step(
        "report",
        "scca.pipeline.reports:report_observables",
        depends_on=dependencies.of_report,
        outputs=outputs.named(layout.REPORT, layout.SUMMARY, layout.CURVES, layout.OVERVIEW),
        applies=_has_observables_alone,
    ),
]


def jobs(config: Config) -> list[StepJob]:
    """The jobs of the steps that apply to a config, in the order of the table."""
    found = []
    for step in STEPS:
        if step.applies(config):
            observables = config.observables if step.for_each_observable else [""]
            found += [StepJob(step, config, observable) for observable in observables]
    return found


def run_partly(config: Config, folder: Path) -> None:
    """Analyse the blocks that there are so far in this process, and write into `folder`."""
    for job in jobs(config):
        if not job.step.needs_all_blocks:
            job.run(folder, call_here, partial=True)
