image:
  # No image is published. Build deploy/Dockerfile and push it to a registry of your own.
  repository: lanecast
  # Empty: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# The text of the settings file: `--set-file settings=lanecast.toml`. A change restarts the services.
settings: |
  [airports.LHR]

# The path, on one of `extraVolumes`, of the first model for airports whose settings name none.
# Empty: Heathrow's published segments.
model: ""
# `wall` for live feeds, `messages` for recordings.
clock: wall
logLevel: info

kafka:
  # HOST:PORT, or several with commas. The chart installs no broker.
  bootstrap: kafka:9092
  tls:
    enabled: false
    # A Secret with `ca.crt`. Empty: the system's authorities.
    caSecret: ""
    # A Secret with `tls.crt` and `tls.key`, if the broker asks for a client certificate.
    clientSecret: ""
  sasl:
    # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512. Empty: no SASL.
    mechanism: ""
    existingSecret: ""
    usernameKey: username
    passwordKey: password

# The key for hashing passengers' names, which only ingest gets. Without it, no hash is published.
nameSecret:
  existingSecret: ""
  key: secret

services:
  # Raw has one partition, so a second ingest is only a standby.
  ingest:
    replicas: 1
    resources:
      requests: {cpu: 100m, memory: 256Mi}
      limits: {memory: 768Mi}
  # Workers share airports, not one airport's work. Any beyond that number stand by.
  predictor:
    replicas: 1
    resources:
      requests: {cpu: 500m, memory: 512Mi}
      limits: {memory: 1Gi}
  sizing:
    replicas: 1
    resources:
      requests: {cpu: 250m, memory: 256Mi}
      limits: {memory: 768Mi}
  # Every copy reads every record.
  monitor:
    replicas: 1
    resources:
      requests: {cpu: 100m, memory: 256Mi}
      limits: {memory: 768Mi}

# How long a worker's /healthz may fail before its container is restarted. It also fails while Kafka is away,
# when a restart helps nothing, so this should outlast a restart of the brokers.
restartUnhealthyAfterSeconds: 300

disruptionBudgets:
  enabled: true

topics:
  # False if the topics are made some other way, as docs/reference/topics.md lists them.
  create: true
  # Also for the Job that opens each volume of models.
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {memory: 512Mi}

retraining:
  # Each gets a CronJob, and a volume for its models and their log.
  airports: []
  # Those of them with no scan feed. They learn departing and arriving passengers from checkpoint counts alone.
  withoutScans: []
  schedule: "30 2 * * *"
  timeZone: Etc/UTC
  deadlineSeconds: 7200
  # More options for `lanecast history` and `lanecast retrain`.
  historyArgs: []
  retrainArgs: []
  storage:
    size: 1Gi
    # Empty: the cluster's default.
    className: ""
  resources:
    requests: {cpu: "1", memory: 2Gi}
    limits: {memory: 4Gi}

monitoring:
  # These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
  serviceMonitor:
    enabled: false
    intervalSeconds: 15
    labels: {}
  rules:
    enabled: false
    labels: {}
    # Where your copy of docs/guides/runbooks.md can be read.
    runbooksUrl: docs/guides/runbooks.md
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboards:
    enabled: false
    labels: {grafana_dashboard: "1"}

# The rest applies to every pod.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
extraEnv: []
# For models and calibrations. The settings file is in /etc/lanecast, so mount a volume at /etc/lanecast/models
# for a setting such as `model = "models/zrh.json"`.
extraVolumes: []
extraVolumeMounts: []
