PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary
EXTRAS := cvxopt dask mat moreau qics sdpa sedumi slycot
STUDIES := $(basename $(notdir $(wildcard configs/*.yaml)))
OTHERS := $(filter-out lennartson,$(STUDIES))

.PHONY: run install test lint docs reproduce wheel figures bench

run: $(READY)
	@echo "Rerunning the study of Lennartson et al. (2012) on every solver at hand: a minute or two."
	@$(BIN)/hinfbench run configs/lennartson.yaml

install: $(READY)

# An extra that cannot be installed on this platform must not stop the rest.
$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hinfbench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV), in a minute or two. 1 of 3: hinfbench and its numerical libraries."
	@$(PIP) -e .
	@echo "2 of 3: the optional solvers and readers."
	@$(PIP) -e '.[all]' 2>/dev/null || for extra in $(EXTRAS); do \
		$(PIP) -e ".[$$extra]" 2>/dev/null || echo "The extra '$$extra' cannot be installed here; going on without it."; \
	done
	@echo "3 of 3: the tools for tests and docs."
	@$(PIP) -e '.[dev]'
	@touch $@

test: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The pages are copied as they lie, so that one link works in a clone and on the site.
docs: $(READY)
	rm -rf build/pages && mkdir -p build/pages/results
	cp -R README.md CHANGELOG.md CONTRIBUTING.md CITATION.cff LICENSE benchmarks configs docs examples experiments build/pages
	cp -R results/reference build/pages/results && rm build/pages/results/reference/README.md
	$(BIN)/mkdocs build --strict
	cp -R results/reference build/site/results
	@echo "Open build/site/index.html"

# What CI reproduces: one study in full, and the others on their thinned sweeps.
reproduce: $(READY)
	$(BIN)/hinfbench run lennartson --out results/ci/lennartson
	$(BIN)/hinfbench run $(OTHERS) --quick --out results/ci
	$(BIN)/hinfbench report $(addprefix results/ci/,$(STUDIES))
	$(BIN)/hinfbench check --strict results/ci/lennartson
	$(BIN)/hinfbench check $(addprefix results/ci/,$(OTHERS))

wheel: $(READY)
	bash .ci/wheel $(BIN)/python $(STUDIES)

# A clone has the reference's rows but not their stores, and a run does not write over such rows.
figures: $(READY)
	for study in $(STUDIES); do test -f results/reference/$$study/store.sqlite || rm -rf results/reference/$$study; done
	$(BIN)/hinfbench run $(STUDIES) --out results/reference
	$(BIN)/hinfbench report $(addprefix results/reference/,$(STUDIES))
	$(BIN)/hinfbench check --strict $(addprefix results/reference/,$(STUDIES))

bench: $(READY)
	$(BIN)/python -m benchmarks
