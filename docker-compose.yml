# Keyturn with PostgreSQL and Redis. It needs secrets in .env first: see docs/deployment.md.
services:
  keyturn:
    build: .
    restart: unless-stopped
    # Any other setting in .env reaches Keyturn too.
    env_file: .env
    environment:
      NODE_ENV: production
      HOST: 0.0.0.0
      PORT: "3000"
      # For admin commands that are run inside the container.
      KEYTURN_URL: http://127.0.0.1:3000
      ISSUER: ${ISSUER:-http://localhost:3000}
      REGISTRATION: ${REGISTRATION:?set it in .env to open, verified or closed}
      MASTER_KEY: ${MASTER_KEY:?set it in .env to the output of openssl rand -hex 32}
      ADMIN_TOKEN: ${ADMIN_TOKEN:?set it in .env to the output of openssl rand -hex 32}
      DATABASE_URL: postgres://keyturn:${POSTGRES_PASSWORD:?set it in .env to the output of openssl rand -hex 32}@postgres/keyturn
      REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env to the output of openssl rand -hex 32}@redis
    # Loopback only: put a proxy with TLS before it.
    ports:
      - 127.0.0.1:3000:3000
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    # Its own health check is in the Dockerfile.
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  postgres:
    image: postgres:17-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: keyturn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: on the first start a temporary server answers on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=keyturn]
      interval: 5s
      timeout: 3s
      retries: 12

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      retries: 12

volumes:
  postgres:
  redis:
