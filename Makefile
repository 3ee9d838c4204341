PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: book test lab bench refresh lock

book: $(READY)
	$(BIN)/fresh build

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --nbval --nbval-current-env book tests

lab: $(READY)
	JUPYTER_PREFER_ENV_PATH=1 PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter-lab book/index.ipynb

bench: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.bench

refresh: $(READY)
	$(BIN)/python -m tests.refresh

lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --upgrade pip
	$(BIN)/pip install --quiet --editable ".[book]" --group dev
	$(BIN)/pip freeze --exclude-editable > requirements.txt

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	touch $@
