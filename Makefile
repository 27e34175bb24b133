PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/installed
PACKAGES := model analytic sim estimation validation
TYPES ?= build/types

.PHONY: install validate test lint check-install soak calibrate bench clean

install: $(READY)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,cluster]"
	touch $@

validate: $(READY)
	$(BIN)/sojourn validate --out out/validation

# These run a process on each core, so threads in the linear algebra would only get in each other's way.
test soak calibrate: export OPENBLAS_NUM_THREADS = 1

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses auto

soak: $(READY)
	SOJOURN_MODELS=1000 $(BIN)/pytest --quiet --numprocesses auto tests/test_random_models.py

calibrate: $(READY)
	$(BIN)/python -m benchmarks.calibrate

check-install: $(READY)
	tests/check_install.sh wheel $(abspath $(BIN))/python
	tests/check_install.sh git $(abspath $(BIN))/python

# ROWS="w1 crew" runs only those.
bench: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ROWS)

# mypy does not follow the package-dir mapping, so it checks a copy laid out as installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TYPES)/sojourn
	mkdir -p $(TYPES)
	cp -Rp sojourn $(TYPES)/sojourn
	cp -Rp $(PACKAGES) $(TYPES)/sojourn/
	cd $(TYPES) && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml sojourn

clean:
	rm -rf $(VENV) build out *.egg-info
