PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
EDITABLE := --config-settings editable_mode=strict
FOLDERS := app configs docs drivers metrology records sequences sim

# A strict editable install links each file, so it is made again when the list of files changes.
FILES := $(shell find $(FOLDERS) -type f ! -name '*.pyc' | sort | cksum | cut -d' ' -f1)
INSTALLED := build/installed-$(FILES)

# The tests start the program hundreds of times, and it would be compiled anew for each.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-windows bundle lint install messages docs pictures bench

demo: $(INSTALLED)
	$(BIN)/poverka demo

test: install
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-long: install
	$(BIN)/pytest -n auto --dist worksteal -m slow

test-windows: install
	$(BIN)/python tools/wine_tests.py $(TESTS)

bundle: install
	$(if $(EMBEDDED),,$(error Name python.org's embeddable Python: make bundle EMBEDDED=python-3.11.9-embed-amd64.zip))
	$(BIN)/python tools/bundle.py "$(EMBEDDED)"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build && ../$(BIN)/mypy --config-file ../pyproject.toml -p poverka
	cd build && ../$(BIN)/mypy --config-file ../pyproject.toml ../tools ../benchmarks ../configs/scripts/*/*.py
	$(BIN)/lint-imports

docs: install
	$(BIN)/python tools/job_reference.py
	$(BIN)/python tools/family_table.py
	$(BIN)/python tools/api_reference.py

pictures: install
	$(BIN)/python tools/diagrams.py
	$(BIN)/python tools/screenshots.py

bench: install
	$(PIP) -e '.[peers]' $(EDITABLE) || echo "The peers could not be installed; their figures are left out."
	$(BIN)/python -m benchmarks $(GROUPS)

install: .venv/dev-tools $(INSTALLED)

# Brings the Russian catalogue up to date with the source; new entries are then translated in it.
messages: install
	$(BIN)/pybabel -q extract --no-default-keywords -k msg --no-location --sort-output -o build/messages.pot $(FOLDERS)
	$(BIN)/pybabel -q update -i build/messages.pot -o records/ru.po -l ru --no-wrap --no-fuzzy-matching \
		--ignore-obsolete --ignore-pot-creation-date

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/dev-tools: pyproject.toml | $(BIN)/python
	$(PIP) -e '.[dev]' $(EDITABLE)
	rm -f build/installed-* && touch $@ $(INSTALLED)

$(INSTALLED): pyproject.toml .venv/pyvenv.cfg
	$(PIP) -e . $(EDITABLE)
	rm -f build/installed-* && touch $@

.venv/pyvenv.cfg: | $(BIN)/python
