PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin
OLDEST := $(VENV)/oldest
NEWEST := $(VENV)/newest
NEWEST_VERSION := 3.15
CONDA ?= micromamba

.PHONY: run paper kpz check test test-manual test-full-size test-statistics test-faults test-slurm test-sge test-oldest test-newest wheels lint schema

run: $(VENV)/installed
	$(BIN)/scca run config/config.yaml --cores $(CORES)

paper: $(VENV)/installed
	$(BIN)/scca run config/paper.yaml --cores $(CORES)

kpz: $(VENV)/installed
	$(BIN)/scca run config/kpz-step.yaml --cores $(CORES)
	$(BIN)/scca run config/kpz.yaml --cores $(CORES)
	$(BIN)/scca run config/kpz-flat.yaml --cores $(CORES)

# Enough to check an installation: the kernels, the exact solver, the engine and one whole run.
check: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile tests/test_simulate.py tests/exact/test_exact.py \
	  tests/engine/test_evolve.py tests/sweep/test_workflow.py

# Files go in order, so the first ones compile the kernels for all the runs that follow.
test: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

test-manual: $(VENV)/installed
	$(BIN)/pytest -m 'manual and not full_size' -n 2

# Each of these sweeps keeps all the cores busy by itself.
test-full-size: $(VENV)/installed
	$(BIN)/pytest -m full_size

test-statistics: $(VENV)/installed
	$(BIN)/pytest -m statistics -n 2 --dist loadfile

test-faults: $(VENV)/installed
	$(BIN)/pytest -m faults -n 2

# Needs root and the Debian packages slurm-wlm, munge and iproute2.
test-slurm: $(VENV)/installed
	tests/with-slurm $(BIN)/pytest -m slurm -n 3

# Needs root and the Debian packages gridengine-master, gridengine-exec, gridengine-client and
# iproute2. The tests run as a user who cannot write here.
test-sge: $(VENV)/installed
	tests/with-sge $(BIN)/pytest -m sge -p no:cacheprovider tests/cluster/test_sge.py

# A small run with each dependency at its lower bound.
test-oldest:
	$(PYTHON) -m venv $(OLDEST)
	sed -nE 's/^    "([a-z-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml >$(OLDEST)/bounds.txt
	$(OLDEST)/bin/pip install --quiet -e '.[test]' -c $(OLDEST)/bounds.txt
	$(OLDEST)/bin/scca run --help
	$(OLDEST)/bin/pytest tests/releases/test_releases.py -k 'same_seed or each_dataset and [release]'
	$(OLDEST)/bin/pytest tests/config/test_json_schema.py -k is_current

# A small run on the newest Python that numba supports, which comes from conda-forge.
test-newest:
	@command -v $(CONDA) >/dev/null || { echo "this needs micromamba, or CONDA=conda"; exit 1; }
	test -x $(NEWEST)/bin/pip || $(CONDA) create --quiet --yes --prefix $(abspath $(NEWEST)) \
	  --override-channels --channel conda-forge python=$(NEWEST_VERSION) pip
	$(NEWEST)/bin/pip install --quiet -e '.[test]'
	$(NEWEST)/bin/pytest -m newest tests/releases/test_fresh_run.py
	$(NEWEST)/bin/pytest tests/cluster/test_tls.py

# Every dependency has a wheel for Linux and macOS, on both architectures. One is pure Python
# and has none, so it is built first.
wheels: $(VENV)/installed
	$(BIN)/pip wheel --quiet --no-deps -w $(VENV)/wheels connection_pool .
	for tags in manylinux_2_28_x86_64,manylinux_2_27_x86_64,manylinux2014_x86_64 \
	    manylinux_2_28_aarch64,manylinux_2_27_aarch64,manylinux2014_aarch64 \
	    macosx_13_0_x86_64 macosx_14_0_arm64; do \
	  $(BIN)/pip download --quiet --only-binary :all: -f $(VENV)/wheels -d $(VENV)/wheels \
	    --platform $$(echo $$tags | sed 's/,/ --platform /g') $(VENV)/wheels/scca-*.whl || exit; \
	done

# Write workflow/schemas/config.schema.yaml from the config's classes.
schema: $(VENV)/installed
	$(BIN)/python -m scca.config.json_schema

lint: $(VENV)/installed
	$(BIN)/pip install --quiet -e '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint --config output=$(VENV)/lint

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("scca needs Python 3.11 or later; name one with PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e '.[test]'
	touch $@
