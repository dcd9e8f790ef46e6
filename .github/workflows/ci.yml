name: ci
on:
  pull_request:
  merge_group:
  push:
    branches: [main]
permissions: {}
concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    permissions:
      contents: read
    # Only as root on Debian 12 does .ci/run also test the image and Debian's two compilers.
    container:
      image: rust:1.95.0-bookworm
      # podman runs inside, and cannot put its overlay storage on Docker's.
      options: --privileged --cgroupns=host --init
      volumes:
        - /var/lib/containers
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Install what .ci/run starts from
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends npm python3-venv
          git config --global --add safe.directory '*'
      - run: .ci/run
