PYTHON = .venv/bin/python
# With a worker on each core, the threads of OpenBLAS would only wait for each other.
PYTEST = OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest tests

.PHONY: demo test test-real lint bench zip reference setup

demo:
	@scripts/setup.sh
	@scripts/demo.sh

test: setup
	$(PYTEST) -n 2 -m "not real"

test-real: setup
	$(PYTEST) -n 2 -m real

lint: setup
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m flake8
	scripts/typecheck.sh

bench: setup
	$(PYTHON) scripts/bench.py $(ONLY)

zip:
	@python3 scripts/build_zip.py

reference: setup
	$(PYTHON) scripts/reference.py

setup:
	@scripts/setup.sh tests
