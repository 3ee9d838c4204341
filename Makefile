PYTHON ?= python3
BIN := .venv/bin
RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PIP := $(BIN)/python -P -m pip
INSTALL := $(PIP) install --quiet --constraint constraints.txt
QUICK := -m "not slow" $(addprefix tests/,models planning learning input numerics)
# One thread a process, since the work is spread over processes.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book reproduce lab check test pytest lowest lint bench refresh nbdime lock environment

book: .venv/has-book
	$(BIN)/fresh build

reproduce: .venv/has-nbval
	$(BIN)/python -m tests.reproduce

lab: .venv/has-lab
	$(BIN)/fresh lab book

check: lint
	$(BIN)/pytest --quiet --numprocesses auto $(QUICK)

# Lint runs beside the tests, or a core would wait for it.
test: .venv/has-tools
	$(MAKE) --jobs 2 --keep-going --no-print-directory lint pytest

# Dozens of processes import the same modules, so Python may keep their bytecode.
# A personal IPython profile could change what the notebooks print.
pytest: export IPYTHONDIR := $(CURDIR)/.venv/ipython
pytest: .venv/has-tools
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --dist loadgroup --nbval --nbval-current-env tests book

# The model tests, JupyterLab and a build, with the oldest libraries that pyproject.toml allows.
# CHAPTERS=forgetful builds only that one.
OLDEST := $(BIN)/uv run --no-project --isolated --python $(BIN)/python \
	--with-requirements _build/lowest.txt --with-editable . --with hmmlearn,hypothesis,mpmath,playwright,pytest-xdist
lowest: | environment
	$(INSTALL) uv
	mkdir -p _build
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --all-extras pyproject.toml > _build/lowest.txt
	$(OLDEST) fresh build $(CHAPTERS) --lite --out _build/lowest
	$(OLDEST) python -m pytest --quiet $(QUICK) tests/companion/builder/test_lab.py

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-tools
	$(BIN)/python -m tests.benchmarks.bench

# CHAPTERS="forgetful m_state" refreshes only those.
refresh: .venv/has-tools
	$(BIN)/ruff format book
	$(BIN)/python -m tests.refresh $(CHAPTERS)

# In this clone, git then shows and merges notebooks cell by cell.
nbdime: .venv/has-tools
	git config diff.jupyternotebook.command '$(BIN)/git-nbdiffdriver diff'
	git config merge.jupyternotebook.driver '$(BIN)/git-nbmergedriver merge %O %A %B %L %P'

lock: | environment
	$(PIP) install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev --output-file constraints.txt pyproject.toml

.venv/has-book .venv/has-lab: .venv/has-%: constraints.txt pyproject.toml | environment
	$(INSTALL) --editable ".[$*]"
	touch $@

.venv/has-nbval: .venv/has-book
	$(INSTALL) nbval
	touch $@

.venv/has-tools: constraints.txt pyproject.toml | environment
	$(INSTALL) --requirement constraints.txt --editable .
	touch $@ .venv/has-book .venv/has-lab .venv/has-nbval

# Make .venv if there is none. One that is there may be the user's own, so it is never replaced.
environment:
	@if [ -z "$$(ls -A .venv 2>/dev/null)" ]; then \
		$(PYTHON) $(RECENT) 2>/dev/null || { \
			echo "fresh needs Python 3.11 or later, but $(PYTHON) is: $$($(PYTHON) --version 2>&1)"; \
			echo "Name a newer one, as in: make book PYTHON=python3.12"; exit 1; } >&2; \
		$(PYTHON) -P -m venv --without-pip .venv; \
	fi
	@$(BIN)/python $(RECENT) 2>/dev/null || { \
		echo ".venv has no working Python 3.11 or later. Move it away, and make sets up a new one."; \
		exit 1; } >&2
	@$(BIN)/python -P -c 'import pip' 2>/dev/null || \
		$(BIN)/python -P -m ensurepip --default-pip >/dev/null || { \
		echo ".venv has no pip, and its Python cannot add it. Install pip there, as with"; \
		echo "'uv pip install pip'. On Debian or Ubuntu, installing python3-venv also helps."; \
		exit 1; } >&2
