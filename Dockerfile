# The base is an argument so that the tests can build this file without an image registry.
ARG BASE=rust:1.95.0-slim-bookworm
FROM ${BASE}

# Debian keeps only the newest revision of a package, so pinned versions would stop installing.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ git git-lfs make pkg-config python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 60000 --user-group --no-create-home --shell /usr/sbin/nologin rcanary-build

COPY requirements.txt /opt/rcanary/
RUN python3 -m venv /opt/rcanary \
    && /opt/rcanary/bin/pip install --no-cache-dir --only-binary :all: --require-hashes \
        --requirement /opt/rcanary/requirements.txt

COPY . /tmp/source
RUN /opt/rcanary/bin/pip install --no-cache-dir --no-index --no-deps --no-build-isolation /tmp/source \
    && install -m 755 /tmp/source/entrypoint /entrypoint \
    && rm -rf /tmp/source

# The base leaves cargo and rustup writable by anyone, build scripts included. They come last, so that
# nothing there can stand in for a program that root runs.
ENV PATH=/opt/rcanary/bin:/usr/sbin:/usr/bin:/sbin:/bin:/usr/local/cargo/bin \
    RUSTUP_HOME=/usr/local/rustup \
    CARGO_HOME=/usr/local/cargo \
    LANG=C.UTF-8

# No USER: the runner's mounts need root. The build itself runs as rcanary-build.
ENTRYPOINT ["/entrypoint"]
