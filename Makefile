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
	@mkdir -p demo
	$(BIN)/lwm exact quasiuniform:8 -p 2
	$(BIN)/lwm heuristic quasiuniform:8 -p 2 --iterations 2000 --workers 1
	$(BIN)/lwm compare quasiuniform:8 -p 2 --methods exact,auto,cp-rp --iterations 2000 --workers 1 \
		--out demo/runs.csv
	$(BIN)/lwm dimension sndlib:germany50 --mirror --capacity 100 --duplex --parallel --protect spans \
		--fibres sndlib:germany50 --reach 400 --iterations 1000 --workers 1 --out demo/design.json \
		> demo/design.txt
	@# Only the summary: the lists of links and lightpaths would fill several screens.
	@sed '/^Links$$/,$$d' demo/design.txt
	$(BIN)/lwm report demo/design.json --out demo/design.png
	$(BIN)/lwm report demo/design.json --out demo/design.html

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
