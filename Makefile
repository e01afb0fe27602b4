# `make demo` and `make test` set up everything that they need, in .build/. See docs/development.md.

ifndef QGIS_PYTHON
QGIS_PYTHON := $(shell scripts/qgis-python)
endif
BUILD ?= $(CURDIR)/.build
# The folder of public data for `make validate`, `make benchmark` and `make check-reports`.
DATA ?= ../shared/data
PYTEST_FLAGS ?= -n auto --dist worksteal
TARGETS ?= test
ENGINE_TESTS ?= tests/engine
PLUGIN_TESTS ?= tests/plugin
OLDEST_PYTHON ?= $(QGIS_PYTHON)
ENGINE_PYTHON ?= $(QGIS_PYTHON)
REQUIREMENTS ?= engine/requirements.txt

ENGINE := $(BUILD)/engine/bin/python
PLUGIN := $(BUILD)/plugin/bin/python
LINT := $(BUILD)/lint/bin
CONDA_CREATE := micromamba create --yes --quiet --override-channels --channel conda-forge
SOURCE := __init__.py plugin.py algorithms bridge engine

export QGIS_PYTHON
export QT_QPA_PLATFORM := offscreen
export PATH := $(dir $(QGIS_PYTHON)):$(PATH)
# The tests start the engine thousands of times, and fill the cores. Each start would compile it and spin up threads.
unexport PYTHONDONTWRITEBYTECODE
test-engine test-plugin validate: export OPENBLAS_NUM_THREADS := 1
WITH_ENGINE := URBAN_FREIGHT_PYTHON="$(ENGINE)" URBAN_FREIGHT_DATA="$$(realpath -m "$(DATA)")"

.PHONY: demo test test-engine test-plugin test-qgis-3.22 test-qgis-3.40 test-qgis-3.44 test-oldest test-core
.PHONY: test-windows in-wine wine validate benchmark check-reports lint zip install reference translation clean
.PHONY: qgis engine-env plugin-env lint-env

demo: engine-env
	$(WITH_ENGINE) $(QGIS_PYTHON) -m scripts.demo

test: test-engine test-plugin

test-engine: engine-env
	"$(ENGINE)" -m pytest $(PYTEST_FLAGS) $(ENGINE_TESTS)

test-plugin: engine-env plugin-env
	$(WITH_ENGINE) "$(PLUGIN)" -m pytest $(PYTEST_FLAGS) $(PLUGIN_TESTS)

# Passes on the choice of tests to a make that starts afresh.
CHOICE = $(foreach name,PYTEST_FLAGS ENGINE_TESTS PLUGIN_TESTS REQUIREMENTS,$(name)='$($(name))')

# Each runs in a Debian release that packages that QGIS, whatever this machine has. Both need root.
test-qgis-3.22:
	scripts/in-debian bookworm "$(BUILD)/debian-bookworm" "$(DATA)" $(TARGETS) $(CHOICE)

test-qgis-3.40:
	scripts/in-debian trixie "$(BUILD)/debian-trixie" "$(DATA)" $(TARGETS) $(CHOICE)

# The long-term release, from conda-forge. Needs micromamba.
test-qgis-3.44: CONDA_QGIS := $(BUILD)/qgis-3.44/qgis
test-qgis-3.44:
	[ -x "$(CONDA_QGIS)/bin/qgis_process" ] || $(CONDA_CREATE) --prefix "$(CONDA_QGIS)" qgis=3.44.7 python=3.12
	micromamba run --prefix "$(CONDA_QGIS)" \
		$(MAKE) $(TARGETS) BUILD="$(BUILD)/qgis-3.44" QGIS_PYTHON="$(CONDA_QGIS)/bin/python3"

# The engine and the process code in a Windows Python, under Debian 13's Wine. Needs root and micromamba.
test-windows: WINDOWS := $(BUILD)/debian-trixie/build/windows/python
test-windows:
	scripts/in-debian trixie "$(BUILD)/debian-trixie" "$(DATA)" wine
	[ -f "$(WINDOWS)/python.exe" ] || $(CONDA_CREATE) --prefix "$(WINDOWS)" --platform win-64 python=3.12
	scripts/in-debian trixie "$(BUILD)/debian-trixie" "$(DATA)" in-wine $(CHOICE)

wine:
	command -v wine || { apt-get update -qq && apt-get install -y -qq --no-install-recommends wine wine64; }

in-wine:
	scripts/in-wine "$(BUILD)/windows" $(REQUIREMENTS) $(PYTEST_FLAGS) $(ENGINE_TESTS)

# Both suites on nothing but the four packages that QGIS brings on Windows and macOS.
test-core:
	$(MAKE) $(TARGETS) BUILD="$(BUILD)/core" ENGINE_PYTHON=$(OLDEST_PYTHON) REQUIREMENTS=tests/requirements-core.txt

# The engine on the lower bounds of its requirements, which have wheels for Python 3.9 to 3.11.
test-oldest:
	mkdir -p "$(BUILD)"
	sed -E 's/^([a-z]+)>=([0-9.]+)(,<[0-9.]+)?/\1==\2/' engine/requirements.txt > "$(BUILD)/oldest.txt"
	scripts/make-env $(OLDEST_PYTHON) "$(BUILD)/oldest" "" "$(BUILD)/oldest.txt" tests/requirements.txt
	"$(BUILD)/oldest/bin/python" -m pytest $(PYTEST_FLAGS) $(ENGINE_TESTS)

validate: engine-env plugin-env
	$(WITH_ENGINE) "$(PLUGIN)" -m pytest $(PYTEST_FLAGS) tests/validation

benchmark: engine-env
	$(WITH_ENGINE) "$(ENGINE)" -m benchmarks $(ONLY)

# Every report in Chromium, on a phone and on A4. Its pictures stay in .build/reports, to be looked at.
check-reports: engine-env
	@scripts/make-env $(QGIS_PYTHON) "$(BUILD)/browser" "" scripts/requirements-reports.txt
	$(WITH_ENGINE) "$(BUILD)/browser/bin/python" -m scripts.reports "$(BUILD)/reports" $(ONLY)

# mypy and import-linter need the package under its real name, whatever the checkout is called.
lint: lint-env
	"$(LINT)/ruff" check .
	"$(LINT)/ruff" format --check .
	mkdir -p "$(BUILD)/typed/urban_freight"
	for part in $(SOURCE); do ln -sfn "$(CURDIR)/$$part" "$(BUILD)/typed/urban_freight/$$part"; done
	cd "$(BUILD)/typed" && "$(LINT)/mypy" --config-file "$(CURDIR)/pyproject.toml" --python-executable "$(ENGINE)" -p urban_freight
	cd "$(BUILD)/typed" && "$(LINT)/lint-imports" --no-cache --no-logo "$(CURDIR)/pyproject.toml"
	"$(LINT)/flake8" --select QGS4 $(SOURCE)
	"$(LINT)/bandit" -q -r $(SOURCE)

reference: engine-env plugin-env
	PYTHONPATH=tests "$(PLUGIN)" -m scripts.reference
	$(WITH_ENGINE) PYTHONPATH=tests "$(PLUGIN)" -m scripts.interface

translation: plugin-env
	PYTHONPATH=tests "$(PLUGIN)" -m scripts.translation $(or $(LANGUAGE_CODE),$(error Set LANGUAGE_CODE, such as pt))

zip:
	python3 -m scripts.package zip

install: qgis
	$(QGIS_PYTHON) -m scripts.package install $(INSTALL_FOR)

clean:
	rm -rf "$(BUILD)" demo urban_freight-*.zip

qgis:
	@scripts/install-qgis $(QGIS_PYTHON)

engine-env: qgis
	@scripts/make-env $(ENGINE_PYTHON) "$(BUILD)/engine" "" $(REQUIREMENTS) tests/requirements.txt

plugin-env: qgis
	@scripts/make-env $(QGIS_PYTHON) "$(BUILD)/plugin" --system-site-packages tests/requirements.txt tests/requirements-plugin.txt

lint-env: engine-env
	@scripts/make-env $(QGIS_PYTHON) "$(BUILD)/lint" "" scripts/requirements-lint.txt
