# Each target sets up the virtual environment that it needs, in .venv-NAME.
PYTHON ?= python3
PORT ?= 8866
DEV := .venv-dev/bin

EXTRAS_dev := [dev,dask]
EXTRAS_docs := [docs]
EXTRAS_explore := [explore]
EXTRAS_browser := [explore,browser]
EXTRAS_bench := [bench]

.PHONY: demo test lint test-browser test-install export outputs docs explore bench study calibration prices clean
.PRECIOUS: .venv-%/ready

demo: .venv-run/ready
	.venv-run/bin/prutf --example nile --auto --plot nile.png

test: lint
	PRUTF_KERNELS=compiled $(DEV)/prutf --example nile > /dev/null
	$(DEV)/pytest -n auto --maxprocesses 4 --dist worksteal -q

lint: .venv-dev/ready
	$(DEV)/ruff check .
	$(DEV)/mypy
	$(DEV)/python tools/sync.py --check

test-browser: .venv-browser/ready
	sh tools/install_chromium.sh .venv-browser/bin/playwright
	.venv-browser/bin/pytest -q tests/browser/test_explorer.py tests/browser/test_report.py

test-install: .venv-dev/ready
	$(DEV)/pytest -q tests/install/test_install.py

export: .venv-dev/ready
	$(DEV)/python tools/sync.py

outputs: .venv-dev/ready
	PATH="$(abspath $(DEV)):$$PATH" python tools/run_notebooks.py $(NOTEBOOKS)
	$(DEV)/python tools/sync.py

docs: .venv-docs/ready
	.venv-docs/bin/python tools/build_docs.py
	@echo "The site is in _docs/html/index.html"

explore: .venv-explore/ready
	PATH="$(abspath .venv-explore/bin):$$PATH" python tools/serve_explorer.py --port=$(PORT)

bench: .venv-bench/ready
	PRUTF_KERNELS=compiled .venv-bench/bin/python benchmarks/run.py

study calibration: .venv-bench/ready
	PRUTF_KERNELS=compiled .venv-bench/bin/python tools/run_experiments.py $@

prices: .venv-bench/ready
	.venv-bench/bin/python tools/set_prices.py

clean:
	rm -rf .venv-* _docs build dist *.egg-info nile.png
	find prutf_nb -name __pycache__ -prune -exec rm -r {} +

.venv-%/ready: settings.ini setup.py
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet --editable ".$(EXTRAS_$*)"
	touch $@
