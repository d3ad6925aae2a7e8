# Lanecast on one machine, fed by a simulated hub: `docker compose up --build`. See docs/guides/deployment.md.
name: lanecast

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]

x-lanecast: &lanecast
  <<: *confined
  image: lanecast:0.1.0
  pull_policy: never
  restart: unless-stopped
  environment:
    LANECAST_BOOTSTRAP: kafka:19092
    LANECAST_CONFIG: /etc/lanecast/settings.toml
    LANECAST_CLOCK: ${LANECAST_COMPOSE_CLOCK:-messages}
    LANECAST_HTTP_HOST: 0.0.0.0
    LANECAST_HTTP_PORT: "8700"
  volumes:
    - ${LANECAST_COMPOSE_SETTINGS:-./deploy/compose/settings.toml}:/etc/lanecast/settings.toml:ro
    - ${LANECAST_COMPOSE_MODELS:-./deploy/compose/models}:/etc/lanecast/models:ro
  depends_on:
    topics: {condition: service_completed_successfully}

x-service: &service
  <<: *lanecast
  stop_grace_period: 30s
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as u; u.build_opener(u.ProxyHandler({})).open("http://127.0.0.1:8700/readyz", timeout=4)
    interval: 10s
    timeout: 5s
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.0.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_HEAP_OPTS: -Xmx512m
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  # The one service that builds the image. All the others wait for it.
  topics:
    <<: *lanecast
    build: {context: ., dockerfile: deploy/Dockerfile}
    pull_policy: build
    command: [topics, create]
    restart: "no"
    depends_on:
      kafka: {condition: service_healthy}

  ingest:
    <<: *service
    command: [serve, ingest]

  predictor:
    <<: *service
    command: [serve, predictor]

  sizing:
    <<: *service
    command: [serve, sizing]

  monitor:
    <<: *service
    command: [serve, monitor]
    ports: ["127.0.0.1:8700:8700"]

  feed:
    <<: *lanecast
    command: [feed, --speed, "${LANECAST_COMPOSE_SPEED:-20}", --scale, "${LANECAST_COMPOSE_SCALE:-1}"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=15d
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/compose/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./helm/files/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    # Anyone on this machine may look. There is no account, so there is no default password.
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/airport-operations.json
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/lanecast.yml:ro
      - ./deploy/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/lanecast.yml:ro
      - ./helm/files/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: {condition: service_started}

volumes:
  kafka:
  prometheus:
  grafana:
