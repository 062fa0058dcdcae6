# Needs Python 3.11 or later and make. Without a C compiler, ziglang is installed from PyPI.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# The kernels are left to the `kernels` target, which rebuilds only those that changed.
INSTALL := NETFLOW_ONLY='^$$' $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-build-isolation
KERNEL_TESTS ?= tests/solvers tests/parsers tests/instances

.PHONY: demo test lint sanitize wheels kernels compiled clean

demo: kernels
	$(BIN)/netflow solve instances/samples/depots.min --algo gt

test: .venv/dev-installed kernels
	$(BIN)/python -m pytest --quiet --numprocesses auto

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Tests the kernels in a copy of the tree, built with the address and undefined-behaviour sanitizers and with the
# assertions of their invariants.
sanitize: .venv/dev-installed
	mkdir -p build/sanitize
	tar --exclude='*.so' -cf - README.md LICENSE pyproject.toml setup.py netflow_cli instances parsers solvers \
		build_support benchmarks tests \
		| tar -xf - -C build/sanitize
	cd build/sanitize && NETFLOW_SANITIZE=1 ../../$(BIN)/python setup.py --quiet build_ext --inplace
	cd build/sanitize && ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONPATH="$$PWD" \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		../../$(BIN)/python -m pytest --quiet --capture=sys --numprocesses auto $(KERNEL_TESTS)

# One wheel for each platform, in dist/. PLATFORMS=windows-x86_64 builds only that one.
wheels: .venv/wheel-tools
	$(BIN)/python -m build_support.wheels $(PLATFORMS)

# The libraries download while the kernels compile.
kernels: .venv/tools
	@$(MAKE) --no-print-directory --jobs 2 .venv/installed compiled

compiled:
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q netflow_cli instances parsers solvers

.venv/tools:
	@echo "Creating .venv, with Cython"
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) "setuptools>=77.0.3" "Cython>=3.3.1,<4" $$($(BIN)/python -m build_support.zig)
	@touch $@

.venv/wheel-tools: .venv/tools
	@$(INSTALL) build auditwheel patchelf "$$(NETFLOW_PLATFORM=any $(BIN)/python -m build_support.zig)"
	@touch $@

.venv/installed: pyproject.toml .venv/tools
	@echo "Installing the libraries that netflow needs"
	@$(INSTALL) --editable .
	@touch $@

.venv/dev-installed: .venv/installed
	@echo "Installing the libraries that the tests need"
	@$(INSTALL) --editable ".[dev]"
	@touch $@

clean:
	rm -rf build dist
	find instances parsers solvers \( -name '*.so' -o -name '*.pyd' \) -delete
