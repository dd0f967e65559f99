PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint reproduce bench

demo: .venv/.installed
	mkdir -p out
	$(BIN)/nmrfit multiplets sample_data/bruker-1h --reference solvent -f acs --plot out/demo.png
	@echo "The picture is in out/demo.png." >&2

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reproduce: .venv/.installed
	$(BIN)/python scripts/reproduce.py

bench: .venv/.installed .venv-peers/.installed
	$(BIN)/python benchmarks/fourier.py
	$(BIN)/python benchmarks/multiplets.py
	$(BIN)/python benchmarks/spins.py
	$(BIN)/python benchmarks/peers.py --python .venv-peers/bin/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install compiles nothing, and where Python may not write bytecode each run would.
.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q nmrfit
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q nmrfit
	touch $@ .venv/.installed

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
