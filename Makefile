# `make demo` and `make test` need only Python 3.11 or later. Each sets up its own environment.
PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv

.PHONY: demo test lint clean

demo: $(DEMO)/installed
	mkdir -p build
	$(DEMO)/bin/leafsep compile --dicke 12 3 --verify -o build/dicke-12-3.qasm

test: $(DEV)/installed
	$(DEV)/bin/pytest -q -n auto --maxprocesses 4

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy

clean:
	rm -rf $(DEMO) $(DEV) build

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install -q --disable-pip-version-check -e .
	touch $@

$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install -q --disable-pip-version-check -e ".[dev]"
	touch $@
