# The first Python on the path whose version pyproject.toml allows. PYTHON=... names another.
WORKS := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
    $$name -c '$(WORKS)' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
PINNED := --quiet --constraint constraints.txt
# uv is several times quicker than pip. It is given pip's index, and pip takes over if it fails.
INDEX = $$($(BIN)/pip config get global.index-url 2>/dev/null || echo "$$PIP_INDEX_URL")
install = index=$(INDEX); $(BIN)/uv --system-certs pip install --python $(BIN)/python $(PINNED) \
    $${index:+--default-index "$$index"} $(1) || $(BIN)/pip install $(PINNED) $(1)

PLAIN_SQL_FOLDERS := fluhouse/warehouse fluhouse/studies fluhouse/report benchmarks

# uv installs no bytecode. If none may be cached, every process compiles dbt and Dagster anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: python demo install quick test lint lint-changed manual generated benchmark pins

demo: .venv/demo
	$(BIN)/fluhouse demo --home fluhouse-demo

install: .venv/installed

quick: lint-changed
	$(BIN)/mypy & types=$$!; $(BIN)/lint-imports --no-logo && $(BIN)/pytest --quiet -m 'not slow' \
	    --numprocesses auto --maxprocesses 4 --dist worksteal && wait $$types

test: lint manual .venv/browser .venv/old-duckdb .venv/r .venv/s3
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint fluhouse/dbt_project --processes 0
	$(BIN)/sqlfluff lint $(PLAIN_SQL_FOLDERS) --templater placeholder --processes 0

SINCE ?= HEAD
changed = $(shell git diff --name-only --diff-filter=d $(SINCE) -- $(1); \
    git ls-files --others --exclude-standard -- $(1))
DBT_SQL = $(call changed,'fluhouse/dbt_project/*.sql')
OTHER_SQL = $(call changed,$(patsubst %,'%/*.sql',$(PLAIN_SQL_FOLDERS)))

lint-changed: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(if $(strip $(DBT_SQL)),$(BIN)/sqlfluff lint $(DBT_SQL))
	$(if $(strip $(OTHER_SQL)),$(BIN)/sqlfluff lint $(OTHER_SQL) --templater placeholder)

# It fails on a link to a page or a heading that does not exist.
manual: .venv/installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --site-dir build/manual

# After any change to the dbt project.
generated: .venv/installed
	$(BIN)/python tools/precompile.py
	$(BIN)/python tools/data_dictionary.py

# make benchmark DATA=path/to/real/data [PARTS="load admissions scores"]
benchmark: .venv/installed .venv/s3 .venv/feast .venv/r-surveillance
	$(BIN)/python -m benchmarks $(DATA) $(PARTS)

# Moves every pin to the newest version that pyproject.toml allows.
pins: python
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable | sed 's/+cpu$$//' > constraints.txt

python:
	@$(or $(PYTHON),false) -c '$(WORKS)' 2>/dev/null || { \
	    echo "fluhouse needs Python 3.11, 3.12 or 3.13. Install one, or name it: make PYTHON=path" >&2; \
	    exit 1; }

.venv/bin/uv:
	@$(MAKE) --no-print-directory python
	$(PYTHON) -m venv .venv
	$(BIN)/pip install $(PINNED) uv

# The product without PyTorch, which is its largest part and serves only the Bayesian networks.
.venv/demo: pyproject.toml constraints.txt | .venv/bin/uv
	$(BIN)/python -c 'import tomllib; \
	    print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
	    | grep -v '^torch' > .venv/demo.txt
	$(call install,--requirement .venv/demo.txt)
	$(call install,--no-deps --editable .)
	touch $@

# PyTorch comes through pip, whose settings may name a build for the CPU.
.venv/installed: pyproject.toml constraints.txt | .venv/bin/uv
	$(BIN)/pip install $(PINNED) --no-deps --no-compile torch
	$(call install,--editable '.[dev]')
	touch $@ .venv/demo

# The oldest client that must be able to read the published file.
.venv/old-duckdb: | .venv/bin/uv
	$(BIN)/pip install --quiet --no-deps --target $@ duckdb==1.2.2

# R runs the example model, and reads the published file: the system's R, else conda-forge's.
.venv/r: | .venv/bin/uv
	Rscript -e 'library(duckdb)' 2>/dev/null && mkdir $@ \
	    || micromamba create --yes --quiet --prefix $(CURDIR)/$@ --channel conda-forge r-base r-duckdb \
	    || echo "Without R and its package duckdb, or micromamba to install them, R's tests skip."

# An S3 server for the tests of backups, and the linter of GitHub's workflows.
.venv/s3: | .venv/bin/uv
	micromamba create --yes --quiet --prefix $(CURDIR)/$@ --channel conda-forge seaweedfs actionlint \
	    || echo "Without micromamba to install SeaweedFS and actionlint, their tests skip."

# Feast serves one benchmark, and has an environment of its own since it needs older libraries.
.venv/feast: | .venv/bin/uv
	$(BIN)/python -m venv $@
	$@/bin/pip install --quiet 'feast[duckdb]==0.68.0'

# Farrington's method, beside which one benchmark measures the alerts.
.venv/r-surveillance: | .venv/bin/uv
	micromamba create --yes --quiet --prefix $(CURDIR)/$@ --channel conda-forge r-surveillance \
	    || echo "Without micromamba to install R's package surveillance, the part alerts fails."

# The report and the UI are tested in Chromium: the system's, else Playwright's own.
.venv/browser: .venv/installed
	command -v chromium \
	    || (apt-get update -qq && apt-get install -qq -y --no-install-recommends chromium) \
	    || $(BIN)/playwright install chromium
	touch $@
