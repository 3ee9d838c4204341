name: CI
on: [push, pull_request, workflow_dispatch]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    env:
      FRESH_CHROMIUM: google-chrome  # the runner has it; Ubuntu's chromium is a snap
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Fetch the Pyodide release that the site loads
        run: |
          version=$(sed -n 's/^PYODIDE_VERSION = "\(.*\)"/\1/p' fresh/companion/_builder/lite.py)
          release=https://github.com/pyodide/pyodide/releases/download/$version
          curl --fail --location --retry 3 --output "$RUNNER_TEMP/pyodide.tar.bz2" \
            "$release/pyodide-$version.tar.bz2"
          tar --extract --file "$RUNNER_TEMP/pyodide.tar.bz2" --directory "$RUNNER_TEMP"
          echo "FRESH_PYODIDE=$RUNNER_TEMP/pyodide" >> "$GITHUB_ENV"
      - run: .ci/run  # it installs WebKit's driver and xvfb, which the runner may lack
      - run: .venv/bin/fresh build --lite --repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - uses: actions/upload-artifact@v7
        with:
          name: site
          path: _build/html
          include-hidden-files: true  # .nojekyll
      - if: vars.PUBLISH_PAGES == 'true'
        uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  reproduce:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make reproduce
      - if: ${{ !cancelled() }}  # a failed run's report is wanted most
        uses: actions/upload-artifact@v7
        with:
          name: reproduction
          path: _build/reproduce

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: pip install --constraint constraints.txt ".[book]"
      - run: fresh build -p alpha 0.06

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lowest

  # To switch it on: in the repository's settings, choose GitHub Actions as the source for Pages,
  # and set the Actions variable PUBLISH_PAGES to true.
  pages:
    needs: test
    if: >-
      vars.PUBLISH_PAGES == 'true' && github.event_name != 'pull_request' &&
      github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
