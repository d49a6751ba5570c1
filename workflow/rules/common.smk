def batch_threads(wildcards):
    return RUN.threads()


def batch_minutes(wildcards, threads):
    return RUN.minutes(wildcards.batch, threads)


def batch_megabytes(wildcards, threads):
    return RUN.megabytes(wildcards.batch, threads)
