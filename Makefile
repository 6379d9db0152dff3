PYTHON ?= python3
BIN := .venv/bin
# The folder that holds the public matrices, for the benchmarks.
MATRICES ?= $(or $(HARMLBD_MATRICES),$(wildcard ../shared/matrices))

.PHONY: run test lint browser bench bench-scale reliability

run: .venv/installed
	$(BIN)/harmlbd

# Browser tests have the machine to themselves, since they wait for frames.
test: .venv/installed-dev browser
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -m "not browser" -n auto --maxprocesses 4 --dist worksteal
	$(BIN)/pytest -q -m browser

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

browser: .venv/installed-dev
	@$(BIN)/python -m tests.browser.install

bench: .venv/installed-peers
	HARMLBD_MATRICES="$(MATRICES)" $(BIN)/python -m benchmarks.speed $(ARGS)

bench-scale: .venv/installed
	HARMLBD_MATRICES="$(MATRICES)" $(BIN)/python -m benchmarks.many_targets
	HARMLBD_MATRICES="$(MATRICES)" $(BIN)/python -m benchmarks.scale $(ARGS)

reliability: .venv/installed
	$(BIN)/python -m benchmarks.reliability $(if $(MATRICES),--folder "$(MATRICES)") $(ARGS)

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -r requirements.txt
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -e ".[dev]"
	touch $@

.venv/installed-peers: .venv/installed
	$(BIN)/pip install -e ".[primme]" && touch $@ || \
		echo "PRIMME did not build (it needs BLAS and LAPACK headers), so it is left out."
