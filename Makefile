PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick lint bench bench-quick bench-kernels

run: .venv/.installed
	test -d demo || $(BIN)/stabler example demo
	$(BIN)/stabler solve demo

test: .venv/.installed-dev
	$(PYTEST)
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m bounds_checked

quick: .venv/.installed-dev
	$(PYTEST) -m "not slow"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/.installed

# More problems to compare on: make bench PROBLEMS="path/to/one path/to/another"
bench: .venv/.installed-dev
	$(BIN)/python -m bench.compare $(PROBLEMS)

bench-quick: .venv/.installed-dev
	$(BIN)/python -m bench.compare --quick $(PROBLEMS)

bench-kernels: .venv/.installed-dev
	$(BIN)/pytest bench --benchmark-columns=min,median,max --benchmark-sort=name
