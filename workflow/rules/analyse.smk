# These rules read the store and simulate nothing.


rule merge:
    input:
        PLAN.batch_receipts(),
    output:
        PLAN.receipt("merge"),
    log:
        "logs/merge.log",
    conda:
        "../../environment.yml"
    resources:
        **ANALYSIS,
    shell:
        JOB


use rule merge as fit with:
    input:
        PLAN.receipt("merge"),
    output:
        PLAN.receipt("fit"),
    log:
        "logs/fit.log",


use rule merge as compare with:
    input:
        PLAN.receipt("merge"),
        PLAN.receipt("fit"),
    output:
        PLAN.receipt("compare"),
    log:
        "logs/compare.log",


rule plot:
    input:
        PLAN.receipt("compare"),
    output:
        PLAN.receipt("{figures}"),
    log:
        "logs/plot-{figures}.log",
    conda:
        "../../environment.yml"
    resources:
        **ANALYSIS,
    shell:
        JOB


use rule merge as report with:
    input:
        [PLAN.receipt(figures) for figures in FIGURE_SETS],
    output:
        PLAN.receipt("report"),
    log:
        "logs/report.log",
