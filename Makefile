PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-lowest lint bench reproduce

run: $(VENV)/.app
	$(BIN)/diffred-explorer $(ARGS)

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

test-lowest: $(VENV)/.dev
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --clear --python $(BIN)/python $(VENV)/lowest
	sed 's/>=/==/' requirements.txt > $(VENV)/lowest/pins.txt
	$(BIN)/uv pip install --python $(VENV)/lowest --constraint $(VENV)/lowest/pins.txt --editable ".[dev]"
	OPENBLAS_NUM_THREADS=1 $(VENV)/lowest/bin/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The authors' package is a peer to time against, and no dependency.
bench: $(VENV)/.dev
	$(BIN)/pip install --quiet --no-deps diffred
	DATA="$(DATA)" $(BIN)/python -m benchmarks $(ARGS)

reproduce: $(VENV)/.dev
	$(BIN)/python -m benchmarks.reproduce "$(DATA)"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --editable .
	touch $@

$(VENV)/.dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --editable ".[dev]"
	touch $@ $(VENV)/.app
