{{- $retraining := .Values.retraining }}
{{- $withoutScans := $retraining.withoutScans | default list }}
{{- range $withoutScans }}
{{- if not (has . $retraining.airports) }}
{{- fail (printf "retraining.withoutScans names %s, which retraining.airports lacks." .) }}
{{- end }}
{{- end }}
{{- range $airport := $retraining.airports }}
{{- $claim := include "lanecast.claim" (dict "root" $ "airport" $airport) }}
{{- $it := dict "root" $ "component" "retraining" "resources" $retraining.resources "claim" $claim }}
{{- $options := concat (list "--airport" $airport) (include "lanecast.modelArgs" $ | fromJsonArray) }}
{{- $history := ternary (list) (list "/tmp/history.parquet") (has $airport $withoutScans) }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $claim }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $retraining.storage.className }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests: {storage: {{ quote $retraining.storage.size }}}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: {{ include "lanecast.name" $ }}-retrain-{{ lower $airport }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  schedule: {{ quote $retraining.schedule }}
  timeZone: {{ quote $retraining.timeZone }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 1
      activeDeadlineSeconds: {{ int $retraining.deadlineSeconds }}
      template:
        metadata:
          {{- include "lanecast.podMetadata" $it | nindent 10 }}
        spec:
          {{- include "lanecast.pod" $it | nindent 10 }}
          restartPolicy: Never
          {{- if $history }}
          initContainers:
            - name: history
              args: {{ concat (list "history" "--from-topic" "--out") $history $options $retraining.historyArgs | toJson }}
              {{- include "lanecast.container" $it | nindent 14 }}
          {{- end }}
          containers:
            - name: retrain
              args: {{ concat (list "retrain" "--from-topic") $history $options $retraining.retrainArgs | toJson }}
              {{- include "lanecast.container" $it | nindent 14 }}
{{- end }}
