# Copy .env.example to .env and fill it in. Then: docker compose up --build
x-ctxbus: &ctxbus
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-environment: &environment
  DATABASE_URL: postgres://ctxbus:${POSTGRES_PASSWORD:?Set it in .env}@postgres/ctxbus
  REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis
  CTXBUS_LOG_LEVEL: ${CTXBUS_LOG_LEVEL:-info}

services:
  bus:
    <<: *ctxbus
    command: [serve, --auth, --no-jobs]
    environment:
      <<: *environment
      CTXBUS_ADMIN_KEY: ${CTXBUS_ADMIN_KEY:?Set it in .env}
      CTXBUS_PUBLIC_URL: ${CTXBUS_PUBLIC_URL:-}
    ports: ["127.0.0.1:7420:7420"]
    # `data` holds the key file, which every process shares, and the model.
    volumes: ["data:/data", "vault:/vault"]

  worker:
    <<: *ctxbus
    command: [worker, --port, "7420"]
    environment: *environment
    volumes: ["data:/data"]

  postgres:
    image: pgvector/pgvector:pg17
    restart: unless-stopped
    shm_size: 1g
    environment:
      POSTGRES_USER: ctxbus
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    ports: ["127.0.0.1:${POSTGRES_PORT:-5432}:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck: { test: [CMD, pg_isready, --host, 127.0.0.1, --username, ctxbus], interval: 3s, retries: 20 }

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    # The queue only schedules work, so it need not be saved.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    ports: ["127.0.0.1:${REDIS_PORT:-6379}:6379"]
    healthcheck: { test: [CMD, redis-cli, ping], interval: 3s, retries: 20 }

volumes:
  data:
  vault:
  postgres:
