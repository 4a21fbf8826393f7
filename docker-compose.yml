# castplan with PostgreSQL, RabbitMQ, a trace viewer and the example MES.
# There is no default password. See docs/operations.md:
#
#   (umask 077; printf 'POSTGRES_PASSWORD=%s\nRABBITMQ_PASSWORD=%s\n' $(openssl rand -hex 16) $(openssl rand -hex 16) >.env)
#   docker compose up --build --detach
#   export CASTPLAN_TOKEN=$(docker compose run --rm --no-deps -T first-case 'cat /tokens/admin/token')

x-database: &database postgres://castplan:${POSTGRES_PASSWORD:?put it in .env}@postgres:5432/castplan?sslmode=disable
x-broker: &broker amqp://castplan:${RABBITMQ_PASSWORD:?put it in .env}@rabbitmq:5672/

x-ours: &ours
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: castplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the image's set-up runs a server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, castplan]
      interval: 5s
      retries: 24

  rabbitmq:
    image: rabbitmq:4.1
    restart: unless-stopped
    # Its data is filed under its host's name.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: castplan
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?put it in .env}
    volumes: ["rabbitmq:/var/lib/rabbitmq"]
    healthcheck:
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, --quiet, check_port_connectivity]
      interval: 10s
      retries: 12

  jaeger:
    image: jaegertracing/jaeger:2.8.0
    restart: unless-stopped
    # The viewer asks for no password, so it stays on loopback.
    ports: ["127.0.0.1:16686:16686"]
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:16686/"]
      interval: 10s
      retries: 6

  # Makes an admin's token and the MES's, at the first start only.
  first-tokens:
    <<: *ours
    build: .
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      CASTPLAN_DB: *database
    volumes: ["admin-token:/tokens/admin", "mes-token:/tokens/mes"]
    healthcheck: {disable: true}
    entrypoint: [sh, -ec]
    command:
      - |
        test -s /tokens/admin/token || castplan token create first-admin --role admin >/tokens/admin/token
        test -s /tokens/mes/token || castplan token create mes --role shop-floor --plant main >/tokens/mes/token

  castplan:
    <<: *ours
    build: .
    restart: unless-stopped
    depends_on:
      first-tokens: {condition: service_completed_successfully}
      rabbitmq: {condition: service_healthy}
      jaeger: {condition: service_started}
    environment:
      CASTPLAN_DB: *database
      CASTPLAN_BROKER: *broker
      CASTPLAN_PUBLIC_URL: http://castplan:8080
      OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4318
    # Put a TLS proxy in front before opening this to the network.
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      test: [CMD, castplan, ready]
      interval: 5s
      timeout: 5s
      retries: 12
    entrypoint: [castplan]
    command: [serve, --json]

  # Imports a small synthetic works, at the first start only.
  first-case:
    <<: *ours
    build: .
    depends_on:
      castplan: {condition: service_healthy}
    environment:
      CASTPLAN_SERVER: http://castplan:8080
    volumes: ["admin-token:/tokens/admin", "./examples/small:/first-case:ro"]
    healthcheck: {disable: true}
    entrypoint: [sh, -ec]
    command:
      - |
        test -e /tokens/admin/imported || CASTPLAN_TOKEN=$$(cat /tokens/admin/token) castplan import /first-case
        touch /tokens/admin/imported

  mes:
    <<: *ours
    build: {context: ., target: mes}
    restart: unless-stopped
    depends_on:
      castplan: {condition: service_healthy}
    environment:
      CASTPLAN_SERVER: http://castplan:8080
      CASTPLAN_BROKER: *broker
    volumes: ["mes-token:/tokens/mes:ro"]
    entrypoint: [sh, -ec]
    command: ["export CASTPLAN_TOKEN=$$(cat /tokens/mes/token); exec mes"]

volumes:
  postgres:
  rabbitmq:
  admin-token:
  mes-token:
