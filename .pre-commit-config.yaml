# The hooks use the project's own environment, so they and `make lint` run the same versions.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: Mend what ruff can
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: Format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: lint
        name: Check types and import rules
        entry: make lint
        language: system
        files: \.py$|^pyproject\.toml$
        pass_filenames: false
      - id: conflict-markers
        name: Leave no conflict marker
        entry: "^(<{7}|>{7}) "
        language: pygrep
        types: [text]
