apiVersion: 1
providers:
  - name: lanecast
    folder: Lanecast
    type: file
    options: {path: /etc/grafana/dashboards}
