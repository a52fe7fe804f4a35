name: planspec

on: [push, pull_request]

permissions:
  contents: read

env:
  # Fill this in once: where pip finds planspec. That is a git URL with a tag or commit,
  # git+https://HOST/PATH/planspec.git@TAG, or the path of a wheel or folder in this repository.
  PLANSPEC_SOURCE: ""

jobs:
  plans:
    runs-on: ubuntu-latest
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          lfs: true
          submodules: recursive
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install planspec
        run: |
          case "$PLANSPEC_SOURCE" in
            */* | *.whl) pip install "$PLANSPEC_SOURCE" ;;
            *) echo "::error::Set PLANSPEC_SOURCE in .github/workflows/planspec.yml to a git URL or a path."; exit 1 ;;
          esac
      - name: Show what the change means
        if: github.event_name == 'pull_request'
        run: planspec diff "origin/$GITHUB_BASE_REF...HEAD" --format markdown | tee -a "$GITHUB_STEP_SUMMARY"
      - name: Check the plans
        run: |
          # A copy of planspec in this repository has faulty plans for its own tests.
          own=('*.plan')
          if [ -d "$PLANSPEC_SOURCE" ]; then own+=(":(exclude)$PLANSPEC_SOURCE"); fi
          git ls-files -z -- "${own[@]}" | xargs -0 -r planspec fmt --check
          git ls-files -z -- "${own[@]}" | xargs -0 -r planspec check
