# `make demo` and `make test` need only Python 3.11 or later. Each sets up its own environment.
PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv
BENCH := .venv-bench

.PHONY: demo test lint bench clean

demo: $(DEMO)/installed
	mkdir -p build
	$(DEMO)/bin/leafsep compile --dicke 12 3 --verify -o build/dicke-12-3.qasm

# Three SDKs each bring an OpenMP runtime, and glibc may have no thread-local space for them all.
test bench: export GLIBC_TUNABLES := glibc.rtld.optional_static_tls=16384
test: $(DEV)/installed
	$(DEV)/bin/pytest -q -n auto --maxprocesses 4

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy

# docs/benchmarks.md explains FAMILY, ONLY, MATCH and AGAIN.
BENCH_OPTIONS := $(if $(FAMILY),--family $(FAMILY)) $(if $(ONLY),--only $(ONLY)) \
	$(if $(MATCH),--match $(MATCH)) $(if $(AGAIN),--again)
bench: $(BENCH)/installed
	$(BENCH)/bin/python -m benchmarks $(BENCH_OPTIONS)

clean:
	rm -rf $(DEMO) $(DEV) $(BENCH) build

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install -q --disable-pip-version-check -e .
	touch $@

$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install -q --disable-pip-version-check --no-compile -e ".[dev]"
	touch $@

$(BENCH)/installed: pyproject.toml
	$(PYTHON) -m venv $(BENCH)
	$(BENCH)/bin/pip install -q --disable-pip-version-check -e ".[bench]"
	$(BENCH)/bin/pip install -q --disable-pip-version-check --no-deps qclib==0.1.15
	touch $@
