PYTHON ?= python3
BIN := .venv/bin
# uv is several times as fast as pip. Compiling now spares the dashboard's first start.
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
# Three workers keep two cores busy, since the browser tests spend time waiting.
PYTEST := $(BIN)/pytest -q -n 3 --dist worksteal
RULES := nem_core tests/rules
FILE_TO_REPORT := tests/ingest/test_meaning.py tests/store/test_precedence.py tests/store/test_migration.py \
	tests/studies/prices tests/studies/test_checks.py tests/test_cli.py

.PHONY: run test test-quick lint check-install check-wheels benchmarks requirements

run: .venv/.run
	$(BIN)/nemscope

test: .venv/.dev
	$(PYTEST)

test-quick: .venv/.dev
	$(PYTEST) $(RULES) $(FILE_TO_REPORT)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

check-install: .venv/.dev
	$(BIN)/python -m tools.check_install

check-wheels: .venv/.dev
	$(BIN)/python -m tools.check_wheels

benchmarks: .venv/.dev
	$(INSTALL) -r requirements-dev.txt -e '.[benchmarks]'
	$(BIN)/python -m benchmarks

requirements: $(BIN)/uv
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev --constraint requirements.txt -o requirements-dev.txt
	$(MAKE) check-wheels

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/.run: pyproject.toml requirements.txt | $(BIN)/uv
	$(INSTALL) -r requirements.txt -e .
	$(BIN)/python -m compileall -q nem_core
	touch $@

.venv/.dev: pyproject.toml requirements-dev.txt | $(BIN)/uv
	$(INSTALL) -r requirements-dev.txt -e .
	$(BIN)/python -m compileall -q nem_core
	touch $@
