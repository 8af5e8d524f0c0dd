PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs benchmark pins

demo: .venv/installed
	$(BIN)/fluhouse demo --home fluhouse-demo

test: lint .venv/browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint fluhouse/dbt_project --processes 0
	$(BIN)/sqlfluff lint fluhouse/warehouse fluhouse/studies fluhouse/report benchmarks \
	    --templater placeholder

docs: .venv/installed
	$(BIN)/python docs/data_dictionary.py

# make benchmark DATA=path/to/real/data [PARTS="load admissions scores"]
benchmark: .venv/installed
	$(BIN)/python -m benchmarks $(DATA) $(PARTS)

# Moves every pin to the newest version that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable | sed 's/+cpu$$//' > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# The report and the UI are tested in Chromium: the system's, else Playwright's own.
.venv/browser: .venv/installed
	command -v chromium \
	    || (apt-get update -qq && apt-get install -qq -y --no-install-recommends chromium) \
	    || $(BIN)/playwright install chromium
	touch $@
