# Every target sets up what it needs in .venv, so Python 3.11 or later and make are enough.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
READY := $(VENV)/.ready
TOOLS := $(VENV)/.tools
STUDIES := coverage monotone quantiles bands imperfect_test monotone_designs censored comparisons means shapes \
	families scam entry compliers weighted_compliers effects weighted_effects instruments joint_bands \
	stochastic_order blocks dominance ablation constants
export PATH := $(BIN):$(PATH)

.PHONY: demo compile test lint export sync examples docs lab bench tables studies test-install test-oldest clean

demo: $(READY)  ## analyse the mice data, and save build/mice.png
	$(BIN)/python tools/demo.py build/mice.png

compile: $(READY)  ## compile every kernel, so that no two workers do it side by side
	$(BIN)/python -m isolik.precompile

test: $(TOOLS) compile  ## run the tests
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: $(TOOLS)  ## ruff on all code; mypy and the import rules on the package
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --config-file settings.ini
	$(BIN)/lint-imports --no-cache

export: $(TOOLS)  ## write the package from the notebooks
	$(BIN)/ruff format -q nbs
	$(BIN)/nbdev-export

sync: $(TOOLS)  ## check that the exports match the notebooks, and that the notebooks hold no outputs
	$(BIN)/python tools/check_exports.py

examples: $(TOOLS)  ## run every notebook
	$(BIN)/python tools/build.py examples

docs: $(TOOLS)  ## build the site in build/site
	$(BIN)/python tools/build.py site

lab: $(TOOLS)  ## open the tour in JupyterLab
	$(BIN)/jupyter lab --ServerApp.root_dir=. nbs/guides/tour.ipynb

bench: $(TOOLS)  ## run the benchmarks, and rewrite benchmarks/results and their page
	$(BIN)/python -m benchmarks
	$(BIN)/python tools/figures.py

tables: $(READY)  ## simulate the table of the limit laws again
	$(BIN)/python -c "from isolik.order.tabulation import write_table; write_table('isolik/order/limit_laws.csv')"

studies: $(STUDIES:%=study-%)  ## run every study in full, and rewrite nbs/studies/results and the validation page

study-%: $(TOOLS)
	ISOLIK_STUDY=full $(BIN)/jupyter execute --timeout=-1 nbs/studies/$*.ipynb
	$(BIN)/python tools/figures.py

test-install: $(TOOLS)  ## run the README's code from a wheel and from a git URL, outside the checkout
	bash .ci/test_install.sh

test-oldest:  ## run the tests on the oldest versions that pyproject.toml allows
	$(PYTHON) -m venv build/oldest
	build/oldest/bin/pip install -q -r .ci/oldest.txt -e .
	NUMBA_CACHE_DIR=build/oldest/cache build/oldest/bin/pytest -q --ignore tests/browser

clean:
	rm -rf build dist *.egg-info

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -c requirements-dev.txt -e .
	touch $@

$(TOOLS): $(READY) requirements-dev.txt
	$(BIN)/pip install -q -r requirements-dev.txt
	touch $@
