# The hooks run the project's own pinned linters, which `make install` puts in .venv.
repos:
  - repo: local
    hooks:
      - id: lint-changed
        name: ruff and sqlfluff on the changed files
        entry: make lint-changed
        language: system
        pass_filenames: false
        types_or: [python, sql]
