PYTHON ?= python3
VENV ?= .venv
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
# Node comes with the development extras. Only the checks use it.
NPM := PATH="$(abspath $(BIN)):$$PATH" npm

# The tests run in several processes, and threads that wait by spinning would hold up each other.
# openTSNE heeds only the limit, and scikit-learn can crash under the limit alone.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 OMP_THREAD_LIMIT=1
# They start about a hundred Pythons, each of which would otherwise compile the project again.
TESTING := $(ONE_THREAD) PYTHONDONTWRITEBYTECODE=
# tests/conftest.py makes the groups, and puts the longest first. A third process would be slower,
# since a browser that has to wait keeps redrawing its progress bars.
IN_PARALLEL := -n 2 --dist loadgroup --no-loadscope-reorder
QUICK := tests/data tests/encoders/test_encoding.py tests/method tests/review/test_lists.py tests/scripts tests/test_estimator.py tests/test_layers.py tests/test_results.py
# PyTorch has an environment of its own, so that the other tests show that they need none.
MODELS := $(VENV)/models
TORCH ?= torch==2.13.0

.PHONY: run test test-quick test-lowest test-models lint bench bench-models pictures reproduce

run: $(VENV)/.app
	$(BIN)/diffred-explorer $(ARGS)

test: $(VENV)/.dev
	$(TESTING) $(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# Without the browser, the worker process and the pages.
test-quick: $(VENV)/.dev
	$(TESTING) $(BIN)/pytest $(IN_PARALLEL) $(QUICK) $(ARGS)

test-lowest: $(VENV)/.dev
	$(BIN)/uv venv --clear --python $(VENV) $(VENV)/lowest
	sed 's/>=/==/' requirements.txt > $(VENV)/lowest/pins.txt
	$(BIN)/uv pip install --python $(VENV)/lowest --constraint $(VENV)/lowest/pins.txt --editable ".[dev]"
	$(TESTING) $(VENV)/lowest/$(SCRIPTS)/pytest $(IN_PARALLEL) $(ARGS)

# The real encoders, which are downloaded: about 700 MB.
test-models: $(MODELS)/.ready
	$(MODELS)/$(SCRIPTS)/pytest tests/real_models $(ARGS)

lint: $(VENV)/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(NPM) run --silent lint

# The authors' package, PaCMAP, Leiden and cleanlab are peers to measure against, and no dependencies.
bench: $(VENV)/.dev
	$(BIN)/pip install --quiet --no-deps diffred
	$(BIN)/pip install --quiet pacmap leidenalg cleanlab
	DATA="$(DATA)" $(BIN)/python -m benchmarks $(ARGS)

bench-models: $(MODELS)/.ready
	DATA="$(DATA)" $(MODELS)/$(SCRIPTS)/python -m benchmarks meaning

pictures: $(MODELS)/.ready
	DATA="$(DATA)" $(BIN)/python -m benchmarks.pictures $(abspath $(MODELS))/$(SCRIPTS)/python
	$(BIN)/python -m benchmarks.animation

reproduce: $(VENV)/.dev
	$(BIN)/python -m benchmarks.reproduce "$(DATA)"

node_modules/.package-lock.json: package-lock.json | $(VENV)/.dev
	$(NPM) ci --no-audit --no-fund --ignore-scripts

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: requirements.txt pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --editable .
	touch $@

$(VENV)/.dev: requirements.txt pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --editable ".[dev]"
	touch $@ $(VENV)/.app

$(MODELS)/.ready: $(VENV)/.dev
	$(PYTHON) -m venv $(MODELS)
	$(MODELS)/$(SCRIPTS)/pip install --quiet $(TORCH)
	$(BIN)/uv pip install --quiet --python $(MODELS) --editable ".[models]" hypothesis psutil pytest
	touch $@
