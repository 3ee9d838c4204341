PYTHON ?= python3
BIN := .venv/bin
RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
INSTALL := $(BIN)/pip install --quiet --constraint requirements.txt
# One thread a process, since the work is spread over processes.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book lab check test lint bench refresh lock environment

book: .venv/has-book
	$(BIN)/fresh build

lab: .venv/has-lab
	$(BIN)/fresh lab book

check: lint
	$(BIN)/pytest --quiet --numprocesses auto -m "not slow" tests/models tests/input tests/numerics

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadgroup --nbval --nbval-current-env tests book

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-tools
	$(BIN)/python -m tests.benchmarks.bench

refresh: .venv/has-tools
	$(BIN)/python -m tests.refresh

lock: | environment
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev --output-file requirements.txt pyproject.toml

.venv/has-book .venv/has-lab: .venv/has-%: requirements.txt pyproject.toml | environment
	$(INSTALL) --editable ".[$*]"
	touch $@

.venv/has-tools: requirements.txt pyproject.toml | environment
	$(INSTALL) --requirement requirements.txt --editable .
	touch $@ .venv/has-book .venv/has-lab

# Keep a sound .venv; replace one that is broken or that an old Python left.
environment:
	@if ! { test -x $(BIN)/pip && $(BIN)/python $(RECENT); } 2>/dev/null; then \
		$(PYTHON) $(RECENT) 2>/dev/null || { \
			echo "fresh needs Python 3.11 or later, but $(PYTHON) is: $$($(PYTHON) --version 2>&1)"; \
			echo "Name a newer one, as in: make book PYTHON=python3.12"; exit 1; } >&2; \
		$(PYTHON) -m venv --clear .venv; \
	fi
