PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SAMPLE := .sample

.PHONY: run test test-quick test-install test-lyrics lint clean

# MUSIC reaches the shell through the environment, so that any name stays one word.
override MUSIC := $(value MUSIC)
export MUSIC

run: $(VENV)/.installed
ifeq ($(MUSIC),)
	@$(BIN)/python -m coverd.sample $(SAMPLE)/music > $(VENV)/.query
	@printf '\nTry this in another terminal:\n\n  %s query --state %s "%s"\n\n' \
		$(BIN)/coverd $(SAMPLE)/state "$$(cat $(VENV)/.query)"
	@exec $(BIN)/coverd serve --state $(SAMPLE)/state $(SAMPLE)/music
else
	@printf '\nAsk in another terminal:\n\n  %s query FILE\n\n' $(BIN)/coverd
	@case "$$MUSIC" in "~" | "~/"*) MUSIC="$$HOME$${MUSIC#?}";; esac; \
		test -d "$$MUSIC" || { echo "MUSIC is not a folder: check its path" >&2; exit 1; }; \
		exec $(BIN)/coverd serve -- "$$MUSIC"
endif

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4 $(TESTS)

test-quick: $(VENV)/.installed-test
	$(BIN)/pytest -m quick $(TESTS)

test-install: $(VENV)/.installed-test
	$(BIN)/python tests/install/fresh.py

test-lyrics: $(VENV)/.installed-test
	$(BIN)/pip install --quiet --editable '.[lyrics]'
	$(BIN)/pytest tests/speech/real_model.py

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) $(SAMPLE)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"coverd needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV); this takes a minute or two"
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ $(VENV)/.installed
