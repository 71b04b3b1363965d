# Each target sets up the virtual environment that it needs, in .venv-NAME.
PYTHON ?= python3
PORT ?= 8866
DEV := .venv-dev/bin
# The work is spread over processes, so threads inside BLAS would only compete with them.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
MEASURE := PRUTF_KERNELS=compiled $(ONE_THREAD) .venv-bench/bin/python
PYTEST := $(ONE_THREAD) $(DEV)/pytest -q

# Real series are not in the repository. They are used if they lie beside it, or where these variables say.
export PRUTF_DATA ?= $(abspath $(wildcard ../shared/data/sources))
export PRUTF_REAL ?= $(abspath $(wildcard ../shared/real))
export PRUTF_TCPD ?= $(abspath $(wildcard ../shared/data/tcpd))

EXTRAS_dev := [dev,dask,docs,explore,browser]
EXTRAS_explore := [explore]
EXTRAS_bench := [bench]

.PHONY: demo test lint kernels test-browser test-install export outputs docs explore
.PHONY: bench scoreboard sheets study calibration penalties clean
.PRECIOUS: .venv-%/ready

demo: .venv-run/ready
	.venv-run/bin/prutf --example nile --plot nile.png

test: lint kernels
	$(PYTEST) -n auto --maxprocesses 4 --dist worksteal $(OPTIONS)

lint: .venv-dev/ready
	$(DEV)/ruff check .
	$(DEV)/mypy
	$(DEV)/python tools/sync.py --check

# Compile once, before several processes each need the machine code.
kernels: .venv-dev/ready
	PRUTF_KERNELS=compiled $(DEV)/python -c \
		"import prutf_nb as pn; y = pn.datasets.nile(); pn.detect(y, 1).locations(); pn.detect(y).locations(); pn.path.dual_at_knot(y, 0, 1)"

test-browser: kernels
	sh tools/install_chromium.sh $(DEV)/playwright
	$(PYTEST) tests/browser/test_explorer.py tests/browser/test_report.py tests/browser/test_sliders.py

test-install: .venv-dev/ready
	$(PYTEST) tests/install/test_install.py

export: .venv-dev/ready
	$(DEV)/python tools/sync.py

outputs: .venv-dev/ready
	PATH="$(abspath $(DEV)):$$PATH" $(ONE_THREAD) python tools/run_notebooks.py $(NOTEBOOKS)
	$(DEV)/python tools/sync.py

docs: .venv-dev/ready
	$(DEV)/python tools/build_docs.py
	@echo "The site is in _docs/html/index.html"

explore: .venv-explore/ready
	PATH="$(abspath .venv-explore/bin):$$PATH" python tools/serve_explorer.py --port=$(PORT)

bench: .venv-bench/ready
	PRUTF_KERNELS=compiled .venv-bench/bin/python benchmarks/run.py

scoreboard: .venv-bench/ready
	$(MEASURE) benchmarks/scoreboard.py $(OPTIONS)

sheets: .venv-bench/ready
	$(MEASURE) benchmarks/sheets.py build/sheets

study calibration: .venv-bench/ready
	$(MEASURE) tools/run_experiments.py $@ $(OPTIONS)

penalties: .venv-bench/ready
	$(MEASURE) tools/set_penalties.py

clean:
	rm -rf .venv-* _docs build dist *.egg-info nile.png
	find prutf_nb -name __pycache__ -prune -exec rm -r {} +

# The large environments are filled by uv, which links the packages from its cache in seconds. Without
# their bytecode, each new process may spend seconds on its imports.
.venv-dev/ready .venv-bench/ready: .venv-%/ready: settings.ini setup.py
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet uv
	.venv-$*/bin/uv pip install --quiet --compile-bytecode --python .venv-$* --editable ".$(EXTRAS_$*)"
	touch $@

.venv-%/ready: settings.ini setup.py
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet --editable ".$(EXTRAS_$*)"
	touch $@
