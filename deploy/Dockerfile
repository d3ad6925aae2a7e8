# One image for every service and job. From the project's root:
#   docker build --file deploy/Dockerfile --tag lanecast:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY services services
RUN python -m venv /opt/lanecast \
    && /opt/lanecast/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# LightGBM links libgomp. Debian drops a version once it is patched, so a pin would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /tmp lanecast
COPY --from=build /opt/lanecast /opt/lanecast
# Only /tmp is writable. Numerical libraries would start a thread for each of the host's cores.
ENV PATH=/opt/lanecast/bin:$PATH \
    HOME=/tmp \
    PYTHONUNBUFFERED=1 \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1 \
    POLARS_MAX_THREADS=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8700
ENTRYPOINT ["lanecast"]
CMD ["--help"]
