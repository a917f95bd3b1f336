name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # Debian, since Ubuntu has Chromium only as a snap. The tests kill processes, and an init clears them away.
      image: python:3.11-bookworm
      options: --init
    services:
      postgres:
        image: postgres:15
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        options: --health-cmd "pg_isready -h 127.0.0.1" --health-interval 5s --health-retries 20
      mariadb:
        image: mariadb:10.11
        env:
          MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: "1"
        options: --health-cmd "healthcheck.sh --connect --innodb_initialized" --health-interval 5s --health-retries 20
    env:
      GRIDFOLIO_TEST_POSTGRES: postgresql://postgres@postgres:5432/postgres
      GRIDFOLIO_TEST_MYSQL: mysql://root@mariadb:3306
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The install checks clone the checkout.
          persist-credentials: false
      - name: Let git read a checkout that another user owns
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git config --global --add safe.directory "$GITHUB_WORKSPACE/.git"
      - run: bash .ci/run
