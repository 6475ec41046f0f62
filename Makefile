# Each target sets up what it needs in VENV, from nothing but Python 3.15 or later.
#   make lab PYTHON=python3.15 VENV=~/venvs/sparsekit ARGS="--port 9000"

VENV ?= .venv
ARGS ?=
RECENT = import sys; sys.exit(sys.version_info < (3, 15))
PYTHON ?= $(shell for p in python3 python python3.15; do \
	$$p -c '$(RECENT)' 2>/dev/null && echo $$p && exit; done; echo python3)
RUN = $(VENV)/bin/python -m
# An older wheel beats a newer source release: older Macs have none of the newest numba or av.
INSTALL = $(RUN) pip install --disable-pip-version-check --prefer-binary

.PHONY: help lab test lint site pyodide bench
.PRECIOUS: $(VENV)/.installed-%

help:
	@echo "make lab     open the lessons in JupyterLab"
	@echo "make test    run the tests and every lesson, offline"
	@echo "make lint    run ruff and mypy"
	@echo "make site    build the lessons, slides, manual and try page as a web site"
	@echo "make pyodide fetch what the try page and its tests need; this takes npm"
	@echo "make bench   measure quality, speed and memory"

lab: $(VENV)/.installed
	$(RUN) sparsekit lab $(ARGS)

# loadscope keeps the cells of one notebook together, in order, in one kernel.
test: $(VENV)/.installed-test
	SPARSEKIT_OFFLINE=1 SPARSEKIT_EXAMPLES=builtin $(RUN) pytest -n auto --dist loadscope \
		--nbval-lax --nbval-current-env tests notebooks $(ARGS)

lint: $(VENV)/.installed-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

site: $(VENV)/.installed
	$(RUN) sparsekit.lab.site $(ARGS)

pyodide: $(VENV)/.installed
	$(RUN) sparsekit.lab._site.runtime

bench: $(VENV)/.installed-bench
	$(RUN) benchmarks $(ARGS)

# pip is the last thing that venv makes, so a half-made environment is made again.
$(VENV)/bin/pip:
	@"$(PYTHON)" -c '$(RECENT)' 2>/dev/null || { \
		echo "sparsekit needs Python 3.15 or later, but $(PYTHON) is:" \
			"$$("$(PYTHON)" --version 2>&1 | head -n 1)." >&2; \
		echo "Install a newer one; if it is not found, name it: make PYTHON=/path/to/python" >&2; \
		exit 1; }
	"$(PYTHON)" -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(VENV)/bin/pip
	$(INSTALL) -e ".[$*]"
	@touch $@ $(VENV)/.installed
