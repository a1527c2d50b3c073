PYTHON ?= python3
VENV ?= .venv
KICAD_PYTHON ?= /usr/bin/python3
FAB ?= build/fab
BIN := $(VENV)/bin
BOARDS := firmware/galena/boards
ENTRY := firmware/galena/entry
NODE_MODULES := checks/wasm/node_modules checks/emulator/chip/node_modules

QUICK := tests/test_*.py $(patsubst %,tests/firmware/test_%.py,guard console storage charging disturbances faults)
USE_LIBRARIES := tests/tools tests/boards tests/sim/test_weather.py tests/hardware/test_circuit.py \
	tests/firmware/test_modbus.py tests/test_tutorial.py

.PHONY: demo compiled test long lowest quick lint types mutate campaign months emulate home-assistant bench docs circuit fab clean

demo: $(VENV)/.base
	@mkdir -p build
	$(BIN)/galena simulate demo --plot build/demo.png

# This does nothing if the plant's source is unchanged. With no C compiler, that source runs instead.
compiled: $(VENV)/.dev
	-$(BIN)/galena compile

test: lint types mutate compiled $(NODE_MODULES)
	$(BIN)/pytest -n auto --dist loadgroup -m 'not long'

long: compiled $(NODE_MODULES)
	$(BIN)/pytest -n auto -m long

# The tests that use a dependency, with the lowest version of each that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) -m checks.lowest > build/lowest/pins.txt
	build/lowest/bin/pip install -q -c build/lowest/pins.txt -e '.[dev]'
	build/lowest/bin/pytest -n auto --dist loadgroup -m 'not long' $(USE_LIBRARIES)

# Under a minute, for use while working.
quick: lint
	$(BIN)/mypy
	$(BIN)/pytest -q -x -n auto $(QUICK)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/python -m checks.shape

# Each port's stubs define the same module names, so each has a folder and a run of its own.
types: $(VENV)/.dev $(VENV)/.stubs
	$(BIN)/mypy
	$(BIN)/mypy -p checks -p hardware
	MYPYPATH=$(VENV)/stubs/rp2-rpi_pico $(BIN)/mypy --config-file checks/boards.ini $(BOARDS)/pico.py
	MYPYPATH=$(VENV)/stubs/rp2-rpi_pico2 $(BIN)/mypy --config-file checks/boards.ini $(BOARDS)/pico.py
	MYPYPATH=$(VENV)/stubs/stm32-pybv11 $(BIN)/mypy --config-file checks/boards.ini \
		$(BOARDS)/stm32.py $(ENTRY)/micropython/*.py
	MYPYPATH=$(VENV)/stubs/circuitpython $(BIN)/mypy --config-file checks/boards.ini \
		$(BOARDS)/circuitpython.py $(BOARDS)/drive.py $(ENTRY)/circuitpython/*.py

mutate: $(VENV)/.dev
	$(BIN)/pytest -q tests/firmware/test_guard.py --cov galena.regulation.guard --cov-branch --cov-fail-under 100
	$(BIN)/python -m checks.mutate

campaign: compiled
	$(BIN)/python -m checks.campaign

months: compiled
	$(BIN)/python -m checks.months

# UF2 names Pico images and STM32 pyboard images, each separated by spaces.
emulate: compiled $(NODE_MODULES)
	@test -n "$(UF2)$(STM32)" || { echo 'name an image: make emulate UF2=path' >&2; exit 2; }
ifdef SCENARIO
	$(BIN)/python -m checks.emulator "$(UF2)" "$(SCENARIO)" $(if $(COMPACT),--compact)
else
	GALENA_IMAGES="$(UF2) $(STM32)" COMPACT="$(COMPACT)" \
		$(BIN)/pytest -n auto --dist loadgroup tests/images
endif

# Home Assistant needs a newer Python, which micromamba takes from conda-forge.
home-assistant: $(VENV)/.dev build/home-assistant/bin/hass
	HOME_ASSISTANT=build/home-assistant/bin/python $(BIN)/pytest tests/tools/test_serve.py -k real_home

build/home-assistant/bin/hass:
	micromamba create -q -y -p $(CURDIR)/build/home-assistant -c conda-forge python=3.13 pip
	build/home-assistant/bin/pip install -q homeassistant

bench: compiled checks/wasm/node_modules
	$(BIN)/galena bench --wasm checks/wasm/micropython.mjs

# Everything that is generated from a declaration: tables, diagrams, parts lists, package.json.
docs: $(VENV)/.dev
	$(BIN)/python -m checks.generate

# After a change to the circuit. It needs libngspice and KiCad's symbols.
circuit: $(VENV)/.dev
	$(BIN)/python -m hardware.schematic
	$(BIN)/python -m hardware.endure
	$(BIN)/python -m checks.generate

fab:
	@$(KICAD_PYTHON) -c 'import pcbnew' 2>/dev/null || { echo 'install KiCad 6, or set KICAD_PYTHON' >&2; exit 2; }
	$(KICAD_PYTHON) hardware/pcb.py fab hardware/kicad/galena.kicad_pcb $(FAB)
	cp hardware/card.csv $(FAB)/parts.csv
	cd $(FAB) && $(KICAD_PYTHON) -m zipfile -c gerbers.zip *.gbr *.drl

clean:
	rm -rf $(VENV) build $(NODE_MODULES)

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.dev: $(VENV)/.base
	$(BIN)/pip install -q -e '.[dev]'
	@touch $@

$(VENV)/.stubs: $(VENV)/.base
	rm -rf $(VENV)/stubs
	for port in rp2-rpi_pico rp2-rpi_pico2 stm32-pybv11; do \
		$(BIN)/pip install -q --no-deps --target $(VENV)/stubs/$$port \
			"micropython-$$port-stubs==1.29.*" "micropython-stdlib-stubs==1.29.*" || exit 1; \
	done
	$(BIN)/pip install -q --no-deps --target $(VENV)/stubs/circuitpython 'circuitpython-stubs==10.*'
	cd $(VENV)/stubs/circuitpython && for stubs in *-stubs; do mv $$stubs $${stubs%-stubs}; done
	@touch $@

# Without npm, the tests that need a 32-bit MicroPython or the emulator are skipped.
%/node_modules: %/package.json
	if command -v npm >/dev/null; then cd $* && npm install --no-package-lock --silent; fi
