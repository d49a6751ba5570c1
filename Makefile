PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin

.PHONY: run paper test test-faults test-slurm lint

run: $(VENV)/installed
	$(BIN)/scca run config/config.yaml --cores $(CORES)

paper: $(VENV)/installed
	$(BIN)/scca run config/paper.yaml --cores $(CORES)

test: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist worksteal

test-faults: $(VENV)/installed
	$(BIN)/pytest -m faults

# Needs root and the Debian packages slurm-wlm, munge and iproute2.
test-slurm: $(VENV)/installed
	tests/with-slurm $(BIN)/pytest -m slurm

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
