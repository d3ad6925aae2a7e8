global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: lanecast
    # Lanecast's own metrics say which service they are from. The labels below do so for `up` and `process_*`.
    honor_labels: true
    static_configs:
      - {targets: ["ingest:8700"], labels: {service: ingest}}
      - {targets: ["predictor:8700"], labels: {service: predictor}}
      - {targets: ["sizing:8700"], labels: {service: sizing}}
      - {targets: ["monitor:8700"], labels: {service: monitor}}
