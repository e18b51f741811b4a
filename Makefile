PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench generated

demo: .venv/core
	$(BIN)/navmsg decode vectors/demo.f32

test: .venv/all
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs the peers that .ci/run installs, and the captures.
bench: .venv/all
	$(BIN)/python -m benchmarks

generated: .venv/all
	$(BIN)/python -m navmsg.testkit.generated

.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q navmsg
	touch $@

.venv/all: .venv/core
	$(BIN)/pip install -q -e '.[test,lint]'
	touch $@
