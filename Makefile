PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := cli flows mlflow_config reports storage tasks

.PHONY: install demo test test-services lint pins

install: $(VENV)/installed

# uv only makes this quick. Prefect starts three times as fast with its bytecode compiled.
$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q learnroute $(PACKAGES)
	touch $@

demo: install
	$(BIN)/learnroute demo --home learnroute-demo

test: install
	$(BIN)/pytest -n 2 --dist loadfile -m 'not services'

test-services: install
	$(BIN)/pytest -n 2 --dist loadfile -m services

# mypy and import-linter need the folders arranged as they install.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -R learnroute build/typed && cp -R $(PACKAGES) build/typed/learnroute
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache learnroute
	cd build/typed && $(abspath $(BIN))/lint-imports --no-cache --no-logo ../../pyproject.toml

pins: install
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt
