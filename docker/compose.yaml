# PostgreSQL, the Prefect and MLflow servers, and the nightly scheduler. docs/deployment.md has the steps.
# The servers listen on all interfaces inside their containers, and are published on the host's loopback only.

x-logging: &logging
  driver: json-file
  options: {max-size: 10m, max-file: "3"}

x-learnroute: &learnroute
  image: learnroute:local
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  logging: *logging

# Docker hands its client's proxy settings to every container. The services reach each other directly.
x-no-proxy: &no-proxy
  NO_PROXY: 127.0.0.1,localhost,prefect,mlflow,osrm,${NO_PROXY:-}
  no_proxy: 127.0.0.1,localhost,prefect,mlflow,osrm,${NO_PROXY:-}

x-timing: &timing
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 90s

services:
  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: learnroute
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *timing
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=learnroute]

  prefect:
    <<: *learnroute
    command: [prefect, server, start, --host=0.0.0.0, --port=4200]
    environment:
      <<: *no-proxy
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://learnroute@postgres:5432/prefect
      PREFECT_SERVER_UI_API_URL: ${PUBLIC_SCHEME:-http}://${PREFECT_PUBLIC_HOST:-127.0.0.1:4200}/api
      PREFECT_UI_URL: ${PUBLIC_SCHEME:-http}://${PREFECT_PUBLIC_HOST:-127.0.0.1:4200}
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /data/ui
      PREFECT_HOME: /data
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      <<: *timing
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]

  mlflow:
    <<: *learnroute
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --port=5000
      - --workers=1
      - --backend-store-uri=postgresql+psycopg2://learnroute@postgres:5432/mlflow
      - --artifacts-destination=/data/artifacts
      - --allowed-hosts=mlflow:5000,localhost:5000,127.0.0.1:5000,${MLFLOW_PUBLIC_HOST:-127.0.0.1:5000}
      - --cors-allowed-origins=${PUBLIC_SCHEME:-http}://${MLFLOW_PUBLIC_HOST:-127.0.0.1:5000}
    environment:
      <<: *no-proxy
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    ports: ["127.0.0.1:5000:5000"]
    volumes: ["mlflow:/data"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      <<: *timing
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5000/health')"]

  scheduler:
    <<: *learnroute
    command: [learnroute, serve, "--cron=${CRON:-0 22 * * *}", "--timezone=${TIMEZONE:?set TIMEZONE in docker/.env}"]
    # A night that is under way gets 60 seconds to finish.
    stop_grace_period: 90s
    environment:
      <<: *no-proxy
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_UI_URL: ${PUBLIC_SCHEME:-http}://${PREFECT_PUBLIC_HOST:-127.0.0.1:4200}
      MLFLOW_TRACKING_URI: http://mlflow:5000
      LEARNROUTE_MLFLOW_URL: ${PUBLIC_SCHEME:-http}://${MLFLOW_PUBLIC_HOST:-127.0.0.1:5000}
      LEARNROUTE_OSRM: ${OSRM:-}
      PREFECT_RUNNER_SERVER_ENABLE: "true"
      PREFECT_RUNNER_SERVER_HOST: 127.0.0.1
      PREFECT_RUNNER_SERVER_PORT: "8080"
    volumes: ["${WORKSPACE:-workspace}:/data"]
    # Not on MLflow: plans go out without it.
    depends_on:
      prefect: {condition: service_healthy}
    healthcheck:
      <<: *timing
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/health')"]

  # Only with --profile roads. docs/roads.md says how to prepare its map.
  osrm:
    image: ${OSRM_IMAGE:-osrm/osrm-backend:v5.25.0}
    profiles: [roads]
    command: [osrm-routed, --algorithm, ch, /data/map.osrm]
    restart: unless-stopped
    logging: *logging
    volumes: ["${MAPS:-./maps}:/data:ro"]
    healthcheck:
      <<: *timing
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/5000"]

volumes:
  postgres:
  mlflow:
  workspace:
