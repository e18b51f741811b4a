PYTHON ?= python3
BIN := .venv/bin
FLOOR_TESTS := tests/cli tests/io tests/coding/test_jit.py tests/pipeline/test_api.py \
	tests/pipeline/test_executor.py tests/formats/records/test_jsonl.py tests/formats/samples/test_sigmf.py \
	tests/analysis/test_report.py -k "not nowhere_to_cache"

.PHONY: demo test test-slow lint floors bench generated

demo: .venv/core
	$(BIN)/navmsg decode vectors/demo.f32

test: .venv/all
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: .venv/all
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The oldest releases that pyproject.toml allows must install together, import, and pass the tests that use them.
floors:
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) -m venv "$$scratch" && \
	$(PYTHON) .ci/floors.py > "$$scratch/floors.txt" && \
	"$$scratch/bin/pip" install -q -c "$$scratch/floors.txt" '.[all]' pytest && \
	"$$scratch/bin/pip" check && \
	"$$scratch/bin/python" -c 'import h5py, navmsg.testkit.strategies, pandas, scipy.io' && \
	NUMBA_CACHE_DIR="$$scratch/cache" "$$scratch/bin/pytest" -q $(FLOOR_TESTS)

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
	$(BIN)/pip install -q -e '.[test]'
	touch $@

.venv/lint: .venv/all
	$(BIN)/pip install -q -e '.[lint]'
	touch $@
