PYTHON ?= python3
BIN := .venv/bin

# Many tests start the command, and each start would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

# These would take `make test` past six minutes.
SLOW_TESTS := \
	tests/edge/ecg/test_faults.py \
	tests/edge/strap/test_radio.py \
	tests/hardware/test_install.py \
	tests/host_tools/analysis/cleaning \
	tests/host_tools/analysis/k \
	tests/host_tools/analysis/state/test_chance.py \
	tests/host_tools/analysis/state/test_evaluation.py \
	tests/host_tools/analysis/state/test_fit.py \
	tests/host_tools/analysis/wavelet \
	tests/host_tools/pico/test_deploy.py \
	tests/host_tools/pico/test_same_meaning.py \
	tests/host_tools/report/test_page.py \
	tests/test_install.py

.PHONY: demo test test-slow test-pico test-system test-compatibility bench-setup clean

demo: .venv/.base
	$(BIN)/cabpulse demo

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.github-issue-forms .github/ISSUE_TEMPLATE/*.yml
	$(BIN)/pytest -q -n auto --dist loadfile $(addprefix --ignore ,$(SLOW_TESTS))

test-slow: .venv/.dev
	$(BIN)/pytest -q -n auto --dist loadfile $(SLOW_TESTS)

# These two are far slower. Each installs what else it needs, and keeps what it builds in build/.
test-pico: .venv/.dev
	$(BIN)/python -m tests.pico $(if $(UF2),--uf2 "$(UF2)")

test-system: .venv/.dev
	$(BIN)/python -m tests.system

# Checks against the latest release, or against those named, as in RELEASES="0.1.0 0.2.0".
test-compatibility: .venv/.dev
	$(BIN)/python -m tests.compatibility $(RELEASES)

bench-setup: .venv/.dev
	$(BIN)/python -m pip install -q -e '.[dev,bench]'

clean:
	rm -rf .venv cabpulse-out

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e '.[dev]'
	touch $@ .venv/.base
