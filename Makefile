# Each target sets up what it needs. ARGS goes to the command: make run ARGS="--port 9000"

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder
# The tests start dozens of interpreters, which should not each compile their imports.
unexport PYTHONDONTWRITEBYTECODE
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

# $(call need,CHECK,PACKAGES) installs Debian's PACKAGES unless the command CHECK succeeds.
need = { $(1); } >/dev/null 2>&1 || { \
	command -v apt-get >/dev/null || { echo "Please install $(2), then try again." >&2; exit 1; }; \
	$(AS_ROOT) apt-get update -qq && \
	$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(2); }

.PHONY: run quick test test-all lint check-python check-scripts checked-and-equipped bench animation chromium other-browsers npm

run: $(VENV)/.has-cwdash
	$(BIN)/cwdash serve $(ARGS)

quick: lint
	$(PYTEST) --quick $(ARGS)

test: checked-and-equipped
	$(PYTEST) $(ARGS)

test-all: checked-and-equipped $(VENV)/.has-hub other-browsers
	$(PYTEST) -m "" $(ARGS)

# Side by side, since on a new machine each takes a minute or two.
checked-and-equipped: npm | $(BIN)/pip
	@$(MAKE) --no-print-directory -j2 lint chromium

lint: check-python check-scripts

check-python: $(VENV)/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-scripts: node_modules/.installed
	npm run --silent lint
	npm test --silent

bench: $(VENV)/.has-test $(VENV)/.has-bench chromium npm
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

animation: $(VENV)/.has-test chromium
	$(BIN)/python -m docs.animate

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cwdash needs Python 3.11 or newer: set PYTHON=...")'
	@$(call need,$(PYTHON) -c 'import ensurepip',python3-venv)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-cwdash: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	@touch $@ $(VENV)/.has-cwdash

chromium:
	@$(call need,command -v "$${CHROMIUM:-chromium}" || command -v chromium-browser || command -v google-chrome,chromium fonts-dejavu-core)

other-browsers: | checked-and-equipped
	@$(call need,command -v "$${FIREFOX:-firefox-esr}",firefox-esr)
	@$(call need,command -v WebKitWebDriver && command -v xvfb-run,webkit2gtk-driver xvfb xauth)

npm:
	@$(call need,command -v npm,npm)

node_modules/.installed: package.json | npm
	npm install --no-package-lock --no-audit --no-fund
	@touch $@
