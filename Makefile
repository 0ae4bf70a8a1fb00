PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
# Byte-compiling every module of every dependency would take most of the set-up time.
INSTALL := install --quiet --disable-pip-version-check --no-compile
# Python then compiles those that it imports, and must be allowed to keep them.
unexport PYTHONDONTWRITEBYTECODE
IN_PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-lowest lint

demo: .venv/run-ready
	$(BIN)/lwm heuristic sndlib:nobel-germany -p 2

test: .venv/dev-ready
	$(BIN)/pytest $(IN_PARALLEL)

test-lowest: $(LOWEST)/ready
	$(LOWEST)/bin/pytest $(IN_PARALLEL)

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip $(INSTALL) --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip $(INSTALL) --editable ".[dev,gurobi,cluster]"
	touch $@ .venv/run-ready

# pip cannot choose the lowest versions that pyproject.toml allows, and uv can.
$(LOWEST)/ready: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip $(INSTALL) uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--editable ".[test,gurobi,cluster]"
	touch $@
