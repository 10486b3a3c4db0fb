# One image serves as the Prefect server, the MLflow server and the scheduler. Build it from the repository's root.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/learnroute \
    && /opt/learnroute/bin/pip install --no-cache-dir --constraint constraints.txt '.[desk,postgres,s3]'

FROM python:3.11-slim-bookworm
RUN useradd --uid 1000 --create-home learnroute \
    && install -d -o learnroute -g learnroute /data
COPY --from=build /opt/learnroute /opt/learnroute
ENV PATH=/opt/learnroute/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    LEARNROUTE_HOME=/data \
    DO_NOT_TRACK=true \
    MLFLOW_DISABLE_TELEMETRY=true \
    PREFECT_SERVER_ANALYTICS_ENABLED=false
USER learnroute
WORKDIR /data
CMD ["learnroute", "--help"]
