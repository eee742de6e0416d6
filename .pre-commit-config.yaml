# The hooks run the same tox environments as CI, so that the two cannot disagree.
repos:
  - repo: local
    hooks:
      - id: lint-and-types
        name: ruff and mypy
        entry: tox run -q -e lint,types
        language: python
        additional_dependencies: [tox]
        types_or: [python, pyi, jupyter, toml]
        pass_filenames: false
