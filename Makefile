PYTHON ?= python3
BIN := .venv/bin
FOLDERS := model scenarios solvers db app alembic

.PHONY: demo test lint types

demo: .venv/installed
	$(BIN)/gridfolio demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p gridfolio
	cd build/types && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

# mypy cannot follow the package mapping in pyproject.toml, so it reads a tree of links.
types:
	mkdir -p build/types/gridfolio
	cd build/types/gridfolio && ln -sf $(addprefix ../../../,$(FOLDERS) gridfolio/__init__.py gridfolio/__init__.pyi gridfolio/py.typed) .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
