# Needs Python 3.11 or later, a C compiler and make.
PYTHON ?= python3
BIN := .venv/bin
# The kernels are left to the `kernels` target, which rebuilds only those that changed.
INSTALL := NETFLOW_ONLY='^$$' $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint kernels clean

demo: kernels
	$(BIN)/netflow solve instances/samples/depots.min --algo gt

test: .venv/dev-installed kernels
	$(BIN)/python -m pytest --quiet --numprocesses auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kernels: .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) "setuptools>=77" "Cython>=3.1,<4" --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(INSTALL) --editable ".[dev]"
	touch $@

clean:
	rm -rf build dist
	find instances parsers solvers -name '*.so' -delete
