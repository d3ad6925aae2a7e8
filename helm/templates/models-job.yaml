{{- range $airport := .Values.retraining.airports }}
{{- $claim := include "lanecast.claim" (dict "root" $ "airport" $airport) }}
{{- $it := dict "root" $ "component" "models" "resources" $.Values.topics.resources "claim" $claim }}
---
# Many clusters bind a volume only when a pod first uses it. `--wait` waits for that, and the CronJob may be a day away.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $claim }}-{{ include "lanecast.jobSuffix" $ }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  backoffLimit: 1
  template:
    metadata:
      {{- include "lanecast.podMetadata" $it | nindent 6 }}
    spec:
      {{- include "lanecast.pod" $it | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: models
          args: [model, list, --airport, {{ quote $airport }}]
          {{- include "lanecast.container" $it | nindent 10 }}
{{- end }}
