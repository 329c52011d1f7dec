PYTHON ?= python3
BIN := .venv/bin
unexport PYTHONDONTWRITEBYTECODE
# The theme warns of MkDocs 2, which pyproject.toml rules out.
export NO_MKDOCS_2_WARNING := 1

.PHONY: install setup demo test test-openpnp check manual bench

# These four need no make: see scripts/run.py.
install setup demo test:
	@$(PYTHON) scripts/run.py $@

test-openpnp: setup
	$(if $(OPENPNP_CLASSPATH),,$(error Set OPENPNP_CLASSPATH to OpenPnP's class path: see docs/openpnp.md))
	$(BIN)/pytest tests/openpnp/with_real.py

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin base/hp110_base
	$(BIN)/lint-imports
	scripts/check-js.sh
	$(BIN)/mkdocs build

manual: install
	$(BIN)/mkdocs serve

bench: setup
	$(BIN)/python benchmarks/scheduling.py
	$(BIN)/python -m benchmarks.travel
	$(BIN)/python -m benchmarks.heads
	$(BIN)/python benchmarks/feeder_setup.py beams motion
	$(BIN)/python benchmarks/line_balance.py
	$(BIN)/python benchmarks/day_plan.py
	$(BIN)/python -m benchmarks.shop_day
	$(BIN)/python -m benchmarks.calibration
