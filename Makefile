PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILT_FROM := pyproject.toml $(wildcard planspec/run/native/*.[ch])

.PHONY: demo serve test lint figures bench fuzz

demo: $(VENV)/.installed
	$(BIN)/planspec derive surplus/variant-1 share
	$(BIN)/planspec eval surplus/side-by-side share_1 share_2 cap_3 share_4 hurdle_5 --vary volatility=6%..18%:4%
	$(BIN)/planspec project bvg insured_salary credit interest balance $(LARGEST_2017)
	$(BIN)/planspec eval bvg retirement_capital pension $(LARGEST_2017)
	$(BIN)/planspec compare funds/enveloping --vary conversion.rate=5.4%,5% --basis bases/standard --set opening_funding_ratio=110% --year 2026

# A man who retired at the end of 2017 and always earned more than the upper limit.
LARGEST_2017 := --set start_year=1985 --set birth_year=1952 --set sex=male --set salary=100000

serve: $(VENV)/.installed
	$(BIN)/planspec serve build/example --starter

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

figures: $(VENV)/.installed
	$(BIN)/python docs/tools/figures.py

# Each fault leaves its input and its traceback in build/fuzz/faults.
FUZZ_SECONDS ?= 180
fuzz: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[fuzz]"
	rm -rf build/fuzz/faults
	for target in plan members life_table; do \
		$(BIN)/python tests/fuzz/fuzz.py $$target $(FUZZ_SECONDS) build/fuzz || exit 1; \
	done
	! ls build/fuzz/faults | grep .

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# An environment of its own, since OpenFisca bounds the version of NumPy.
bench: $(VENV)-bench/.installed
	$(VENV)-bench/bin/python tests/benchmarks/run.py

$(VENV)-bench/.installed: $(BUILT_FROM)
	$(PYTHON) -m venv $(VENV)-bench
	$(VENV)-bench/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[bench]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q planspec
	touch $@

$(VENV)/.installed-dev: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	$(BIN)/python -m compileall -q planspec
	touch $@ $(VENV)/.installed
