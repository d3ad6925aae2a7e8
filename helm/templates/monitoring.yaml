{{- $name := include "lanecast.name" . }}
{{- $labels := include "lanecast.labels" . | fromYaml }}
{{- with .Values.monitoring.serviceMonitor }}
{{- if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ $name }}
  labels: {{ merge (dict) .labels $labels | toJson }}
spec:
  selector:
    matchLabels:
      {{- include "lanecast.selector" $ | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .intervalSeconds }}s
      # The rules and dashboards expect job="lanecast", and `service` to be ingest, predictor and so on.
      honorLabels: true
      relabelings:
        - {action: replace, targetLabel: job, replacement: lanecast}
        - action: replace
          targetLabel: service
          sourceLabels: [__meta_kubernetes_service_label_app_kubernetes_io_component]
{{- end }}
{{- end }}
{{- with .Values.monitoring.rules }}
{{- if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $name }}
  labels: {{ merge (dict) .labels $labels | toJson }}
spec:
  {{- $.Files.Get "files/alerts.yml" | replace "docs/guides/runbooks.md" .runbooksUrl | nindent 2 }}
{{- end }}
{{- end }}
{{- with .Values.monitoring.dashboards }}
{{- if .enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}-dashboards
  labels: {{ merge (dict) .labels $labels | toJson }}
data:
  {{- ($.Files.Glob "files/dashboards/*.json").AsConfig | nindent 2 }}
{{- end }}
{{- end }}
