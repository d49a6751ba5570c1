# conda env create -f environment.yml && conda activate scca && pip install --no-deps .
name: scca
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - cryptography>=42
  - dask>=2025.5
  - dask-jobqueue>=0.9,<0.10
  - distributed>=2025.5
  - jinja2>=3.1
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - numba>=0.61
  - numcodecs>=0.14
  - numpy>=2.0
  - pandas>=2.2.3
  - psutil>=6
  - pydantic>=2.11
  - pyyaml>=6
  - rich>=13
  - scipy>=1.13
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.6.1,<3
  - tenacity>=9.1.4
  - threadpoolctl>=3.5
  - typer>=0.16
  - xarray>=2025.9
  - zarr>=3.1.3
  - pip
