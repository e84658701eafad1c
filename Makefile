PYTHON ?= python3
BIN := .venv/bin

# Many tests start the command, and each start would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test bench-setup clean

demo: .venv/.base
	$(BIN)/cabpulse demo

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto --dist worksteal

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
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ .venv/.base
