# For the pre-commit tool. It uses the planspec that is on the PATH.
repos:
  - repo: local
    hooks:
      - id: planspec-fmt
        name: planspec fmt
        entry: planspec fmt
        language: system
        files: \.plan$
      - id: planspec-check
        name: planspec check
        # All plans, because a change in a parent or a life table can break its children.
        entry: planspec check .
        language: system
        pass_filenames: false
