# Every target sets up the virtual environment that it needs. `make help` lists them.
PYTHON ?= python3
VENV ?= .venv
BENCH ?= speed
BIN := $(VENV)/bin
SOURCES := pyproject.toml $(wildcard specinvert/engine/core/*)

# These are users' text. They reach commands through the environment, expanded by neither make nor
# the shell.
override IN := $(value IN)
override OUT := $(value OUT)
override CONFIG := $(value CONFIG)
override CLIPS := $(value CLIPS)
export IN OUT CONFIG CLIPS
MAKEOVERRIDES =

# Where the C++ build fails, the install goes on with NumPy alone, and pip says nothing.
REPORT_BUILD = @$(BIN)/specinvert --version | grep -q compiled || { \
	grep -i -m 3 -A 1 error $(VENV)/build.log; \
	echo "warning: the C++ build failed, so only the slow NumPy sweep is in use."; \
	echo "See $(VENV)/build.log. Install GCC or Clang, then run: make clean"; } >&2
# The extra's requirements without the project itself, which pip would build again.
LIST_DEV = import re, tomllib; \
	extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; \
	own, *tools = extras["dev"]; \
	print(*tools, *(r for name in re.findall(r"\w+", own)[1:] for r in extras[name]), sep="\n")
# Each interpreter has an environment of its own for `make test-newest`.
NEWEST = build/newest/$(shell "$(PYTHON)" -c \
	'import sys; print(sys.implementation.cache_tag + sys.abiflags)')
# A new Python may have no wheels of these yet. Their tests then skip, as those of torch do.
NEWEST_IF_AVAILABLE = h5py kaldi-native-fbank pystoi safetensors

.DEFAULT_GOAL := help
.PHONY: help demo batch test test-quick regression bench reproduce sanitize fuzz generate lint clean
.PHONY: install-newest test-newest

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' Makefile

demo: $(VENV)/.run ## Invert a sample clip into out/
	mkdir -p out
	$(BIN)/specinvert analyze tests/clips/speech.flac -o out/speech.npz --n-fft 1024
	$(BIN)/specinvert invert out/speech.npz -o out/speech.wav
	$(REPORT_BUILD)

batch: $(VENV)/.run ## Invert a folder: IN=folder OUT=folder, and CONFIG=configs/x.yaml if wanted
	$(BIN)/specinvert batch --output="$${OUT:?add OUT=folder}" $${CONFIG:+"--config=$$CONFIG"} \
		-- "$${IN:?add IN=folder}"

test: $(VENV)/.dev ## Run the tests, on every core
	$(REPORT_BUILD)
	$(BIN)/pytest --numprocesses logical --dist worksteal
	$(REPORT_BUILD)

test-quick: $(VENV)/.dev ## Run the first case of each test that is not slow, in about a minute
	$(BIN)/pytest --quick --numprocesses logical --dist worksteal

test-newest: install-newest ## Test files, drop-ins and commands on the newest libraries (PYTHON=python3.14)
	$(NEWEST)/bin/pytest --numprocesses logical --dist worksteal -p skip_missing \
		-o cache_dir=$(NEWEST)/.pytest_cache tests/files tests/cli tests/api/test_drop_ins.py

install-newest:
	PIP_PREFER_BINARY=1 $(MAKE) PYTHON="$(PYTHON)" VENV=$(NEWEST) $(NEWEST)/.newest

regression: $(VENV)/.dev ## Check every solver against its quality floor
	$(BIN)/pytest tests/project/test_regression.py

bench: $(VENV)/.dev ## Measure speed beside the peers that are installed (BENCH=NAME, from benchmarks/)
	$(BIN)/python -m benchmarks.$(BENCH)

reproduce: $(VENV)/.dev ## Rerun the papers' experiments into docs/papers.md (CLIPS=folder)
	$(BIN)/python -m benchmarks.papers

sanitize: $(VENV)/.dev ## Run the C++ tests under the address and undefined-behaviour sanitizers
	CXXFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all" $(BIN)/pip install --quiet \
		--upgrade --no-deps --no-build-isolation --target build/sanitized \
		-C cmake.define.CMAKE_CXX_FLAGS_RELEASE=-O1 .
	cd build/sanitized && ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$(c++ -print-file-name=libasan.so) $$(c++ -print-file-name=libstdc++.so)" \
		PYTHONPATH="$$(echo $(abspath $(VENV))/lib/*/site-packages)" $(abspath $(BIN))/python -S \
		-m pytest -o pythonpath=tests ../../tests/engine ../../tests/operators/test_mel.py

READERS ?= pt wav mat png yaml tables ark configs plots
fuzz: $(VENV)/.dev ## Fuzz each of our own readers for ten minutes, in 3 GB and 20 s an input
	$(BIN)/pip install --quiet atheris
	for reader in $(READERS); do $(BIN)/python tests/fuzz/fuzz_readers.py $$reader \
		build/fuzz/$$reader -max_total_time=600 -timeout=20 -rss_limit_mb=3072 \
		-artifact_prefix=build/fuzz/ || exit 1; done

generate: $(VENV)/.dev ## Rewrite the table of settings and keywords.pyi from the declarations
	$(BIN)/python -m scripts.settings_table
	$(BIN)/python -m scripts.keywords_stub

lint: $(VENV)/.dev ## Run ruff, mypy and the check on import direction
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean: ## Remove the virtual environment and generated output
	rm -rf $(VENV) out build dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: $(SOURCES) | $(BIN)/pip
	@echo "Installing into $(VENV), which compiles for a few minutes."
	@$(BIN)/pip install --verbose --editable . > $(VENV)/build.log 2>&1 || \
		{ tail -n 30 $(VENV)/build.log; exit 1; }
	touch $@

$(VENV)/.dev: $(VENV)/.run
	@$(BIN)/python -c '$(LIST_DEV)' > $(VENV)/dev.txt
	$(BIN)/pip install --quiet --requirement $(VENV)/dev.txt
	touch $@

$(VENV)/.newest: $(VENV)/.run
	$(REPORT_BUILD)
	$(BIN)/pip install --quiet hypothesis pytest pytest-xdist
	@for name in $(NEWEST_IF_AVAILABLE); do \
		$(BIN)/pip install --only-binary :all: $$name >> $(VENV)/build.log 2>&1 || \
		echo "No wheel of $$name could be installed, so its tests will skip."; done
	touch $@
