# How the Snakemake workflow catalog presents this workflow.
usage:
  mandatory-flags:
    desc: >-
      The workflow needs no flag but --cores. It does need the Python package scca in the same
      environment as Snakemake, so first run `pip install .` in a clone of this repository.
    flags: ""
  # No rule has a Conda environment or a container of its own, so --sdm installs nothing.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true # `snakemake --report report.zip` works, beside scca's own report.html
