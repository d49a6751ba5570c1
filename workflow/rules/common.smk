from scca.sweep import resources as requests

ANALYSIS = requests.analysis(PLAN)


def batch_threads(wildcards):
    return RUN.threads()


def batch_minutes(wildcards, threads):
    return requests.minutes(PLAN.batches[wildcards.batch], threads, PLAN.config)


def batch_megabytes(wildcards, threads):
    return requests.megabytes(PLAN.batches[wildcards.batch], threads)
