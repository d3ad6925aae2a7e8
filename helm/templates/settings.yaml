apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "lanecast.name" . }}-settings
  labels:
    {{- include "lanecast.labels" . | nindent 4 }}
data:
  settings.toml: {{ toJson .Values.settings }}
