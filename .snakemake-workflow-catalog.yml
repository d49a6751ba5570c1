# How the Snakemake workflow catalog presents this workflow.
usage:
  mandatory-flags:
    desc: >-
      The workflow needs the Python package scca in the same environment as Snakemake. In a clone of
      this repository, run `conda env create -f environment.yml`, `conda activate scca` and
      `pip install --no-deps .`. The flag lets all the jobs share one set of workers.
    flags: --force-use-threads
  # The workflow runs under `--sdm conda`. All its rules use the environment that Snakemake runs in.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true # `snakemake --report report.zip` works, beside scca's own report.html
