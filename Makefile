PYTHON ?= python3
CONFIG ?= rcga rcgau poems alps complement-bbob complement-bbob-noisy
DIMS ?= 5
RESULTS ?= results
# `make ... PINS=` in a fresh clone tries the newest versions
PINS ?= -c constraints.txt

BIN := .venv/bin
BBOBGEN := $(BIN)/bbobgen
PYTEST := $(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile $(PINS) --editable
# pip would compile the bytecode on one core, with every package's tests. Like pip, this skips files that fail.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x /tests/ bbobgen .venv/lib || true
INSTALLED := .venv/installed
DEVELOPING := .venv/installed-dev
DOCUMENTING := .venv/installed-docs
NIGHTLY := $(RESULTS)/nightly
NIGHTLY_CONFIGS := nightly-bbob nightly-bbob-noisy nightly-cec2005
BASELINE := results/baseline.csv
BENCHMARKS := daily_loop tuning rank_speed report_speed cec_speed speed jitted_speed jitted_overhead harness_cost many_trials
ON_BOTH_ENGINES := nightly-bbob nightly-bbob-noisy --budget '1000*D' --instances 1-10

.PHONY: help install demo run-bbob run-cec postprocess reproduce test docs test-docs lint bench empty-nightly gate nightly baseline wheel-check

help: ## show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bbobgen needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP_INSTALL) '.[cma]'
	@$(COMPILE)
	@touch $@

$(DEVELOPING): $(INSTALLED)
	$(PIP_INSTALL) '.[dev]'
	@$(COMPILE)
	@touch $@

$(DOCUMENTING): $(INSTALLED)
	$(PIP_INSTALL) '.[docs]'
	@touch $@

install: $(INSTALLED) ## make .venv; the other targets do so when they need it

demo: $(INSTALLED) ## compare the built-in algorithms on a small budget, and make the report
	$(BBOBGEN) run demo -o "$(RESULTS)"
	$(BBOBGEN) postprocess "$(RESULTS)/demo"

run-bbob: $(INSTALLED) ## the five papers' algorithms on both COCO suites in 5-D; or DIMS=all, DIMS=5,20, CONFIG=rcga
	$(BBOBGEN) run $(CONFIG) -o "$(RESULTS)" $(if $(filter all,$(DIMS)),,--dimensions "$(DIMS)")

run-cec: $(INSTALLED) ## the SPC-PNX paper's whole study on CEC-2005
	$(BBOBGEN) run spc-pnx spc-pnx-long -o "$(RESULTS)"

postprocess: $(INSTALLED) ## one report on all experiments in results/; or RESULTS=results/rcga
	$(BBOBGEN) postprocess "$(RESULTS)"

reproduce: run-cec ## run the five papers' protocols, and compare with their tables
	$(BBOBGEN) run rcgau rcgau-fitted -o "$(RESULTS)" --dimensions 5,20
	$(BBOBGEN) run rcga rcga-fitted poems poems-refitted alps -o "$(RESULTS)" --dimensions 3,5,10,20
	$(BIN)/python -m postprocess.reproduce "$(RESULTS)"
	$(BIN)/python -m postprocess.seeds "$(RESULTS)"

test: $(DEVELOPING) ## run the tests
	$(PYTEST)

docs: $(DOCUMENTING) ## build the manual as a site; then open docs/_build/index.html
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs docs/_build

test-docs: $(DEVELOPING) ## run the manual's commands and code, on small experiments
	$(PYTEST) -m docs tests/docs

lint: $(DEVELOPING) ## ruff on everything, mypy on the source for three platforms
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	for platform in linux darwin win32; do $(BIN)/mypy --platform $$platform --cache-dir .mypy_cache/$$platform || exit 1; done

bench: $(DEVELOPING) ## measure speed, memory and scaling; use a quiet machine
	for name in $(BENCHMARKS); do $(BIN)/python -m experiments.benchmarks.$$name || exit 1; done

# The gate's runs start afresh: stored trials would hide a change to the code.
empty-nightly: $(INSTALLED)
	@if [ -e "$(NIGHTLY)/trials.sqlite" ]; then echo "$(NIGHTLY) is an experiment of yours; move it, or set RESULTS=another/folder" >&2; exit 2; fi
	rm -rf "$(NIGHTLY)" && mkdir -p "$(NIGHTLY)"

gate: empty-nightly ## the regression gate on bbob alone
	$(BBOBGEN) run nightly-bbob -o "$(NIGHTLY)"
	$(BBOBGEN) regress "$(NIGHTLY)" --baseline $(BASELINE) --suite bbob

nightly: empty-nightly ## the gate on all suites, a comparison of the engines, and the report
	@status=0; out="$(NIGHTLY)"; \
	check() { printf '\n## %s\n\n' "$$1"; $(BBOBGEN) regress "$$2" --baseline "$$3" 2>&1 || status=1; }; \
	$(BBOBGEN) run $(NIGHTLY_CONFIGS) -o "$$out" || status=1; \
	for engine in fast coco; do $(BBOBGEN) run $(ON_BOTH_ENGINES) --engine $$engine -o "$$out/$$engine" || status=1; done; \
	{ check "Against the baseline" "$$out" $(BASELINE); \
	  check "Fast engine against cocoex" "$$out/fast" "$$out/coco"; \
	  check "cocoex against the fast engine" "$$out/coco" "$$out/fast"; } > "$$out/summary.md"; \
	$(BBOBGEN) postprocess "$$out" || status=1; \
	cat "$$out/summary.md"; grep '^FAIL' "$$out/summary.md" >&2; exit $$status

baseline: empty-nightly ## renew the gate's baseline from the code as it stands
	$(BBOBGEN) run $(NIGHTLY_CONFIGS) -o "$(NIGHTLY)"
	$(BBOBGEN) regress "$(NIGHTLY)" --save-baseline $(BASELINE)

wheel-check: $(DEVELOPING) ## install from a wheel and from git, in a clean environment, and use it
	.ci/check-wheel
