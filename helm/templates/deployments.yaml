{{- range $name, $service := .Values.services }}
{{- $it := dict "root" $ "component" $name "resources" $service.resources }}
{{- $args := list "serve" $name }}
{{- if eq $name "predictor" }}
{{- $args = concat $args (include "lanecast.modelArgs" $ | fromJsonArray) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "lanecast.name" $ }}-{{ $name }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  replicas: {{ $service.replicas }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "lanecast.componentSelector" $it | nindent 6 }}
  template:
    metadata:
      {{- include "lanecast.podMetadata" $it | nindent 6 }}
    spec:
      {{- include "lanecast.pod" $it | nindent 6 }}
      # A worker takes up to 20 s to drain.
      terminationGracePeriodSeconds: 45
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "lanecast.componentSelector" $it | nindent 14 }}
      containers:
        - name: {{ $name }}
          args: {{ toJson $args }}
          {{- include "lanecast.container" $it | nindent 10 }}
          ports:
            - {name: http, containerPort: 8700}
          # /metrics answers without Kafka, so a service that is waiting for the broker has still started.
          startupProbe:
            httpGet: {path: /metrics, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          {{- if eq $name "monitor" }}
          # Without Kafka the page must stay up, to say that its figures are stale. So the monitor lives while
          # it answers, and once it has caught up it stays ready through a day's outage.
          livenessProbe:
            httpGet: {path: /, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 8640
          {{- else }}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: {{ div (add $.Values.restartUnhealthyAfterSeconds 9) 10 }}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          {{- end }}
{{- end }}
