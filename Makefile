PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo install test quick lint docs wheel-check bench

demo: install
	$(BIN)/marcauth serve --demo $(ARGS)

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile $(ARGS)

quick: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -n auto tests/converter tests/vocab -m 'not slow' $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.manual
	$(BIN)/python -m tests.transcripts

wheel-check: $(VENV)/.installed-dev
	$(BIN)/python -m tests.wheel

bench: $(VENV)/.installed-dev
	$(BIN)/python -m tests.benchmarks $(ARGS)
