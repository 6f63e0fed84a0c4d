PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# tests/conftest.py puts the tests in groups, and the groups in order.
IN_PARALLEL = --numprocesses=2 --dist=loadgroup --no-loadscope-reorder
# Idle BLAS threads would spin on the other test process's core.
test test-lowest: export OPENBLAS_THREAD_TIMEOUT = 4

.PHONY: run test test-lowest lint bench reproduce calibrate reference

run: $(VENV)/.has-app
	$(BIN)/pathscope $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# The oldest release of each dependency that pyproject.toml allows.
test-lowest: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable '.[test]'
	$(VENV)/lowest/bin/pytest $(IN_PARALLEL) $(ARGS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

reference: $(VENV)/.has-app
	$(BIN)/python -m tools.reference $(ARGS)

reproduce: $(VENV)/.has-app
	$(BIN)/python -m benchmarks.papers $(ARGS)

calibrate: $(VENV)/.has-calibrate
	$(BIN)/python -m benchmarks.calibration $(ARGS)

# adelie needs NumPy 1, so the peers get an environment of their own.
bench: $(VENV)/.has-calibrate $(VENV)/peers/.ready
	$(BIN)/python -m benchmarks.race $(VENV)/peers/bin/python $(ARGS)

$(VENV)/peers/.ready: | $(BIN)/pip
	$(PYTHON) -m venv $(VENV)/peers
	$(VENV)/peers/bin/pip install --quiet 'adelie>=1.1.52' 'skglm>=0.5'
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Pathscope needs Python 3.11 or newer: try make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-app: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.has-test $(VENV)/.has-lint $(VENV)/.has-calibrate: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.has-app
