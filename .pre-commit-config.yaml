# The hooks run in the environment of scripts/test, so that both have the same versions.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff, entry: scripts/lint ruff, language: script, types: [python], pass_filenames: false}
      - {id: mypy, name: mypy, entry: scripts/lint mypy, language: script, types: [python], pass_filenames: false}
      - {id: clang-format, name: clang-format, entry: scripts/lint clang-format, language: script, files: '\.cuh?$', pass_filenames: false}
