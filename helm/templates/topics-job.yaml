{{- if .Values.topics.create }}
{{- $it := dict "root" . "component" "topics" "resources" .Values.topics.resources }}
# Not a hook: before the install its settings are missing, and `--wait` would wait for services that wait for it.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "lanecast.name" . }}-topics-{{ include "lanecast.jobSuffix" . }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  backoffLimit: 10
  template:
    metadata:
      {{- include "lanecast.podMetadata" $it | nindent 6 }}
    spec:
      {{- include "lanecast.pod" $it | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: topics
          args: [topics, create]
          {{- include "lanecast.container" $it | nindent 10 }}
{{- end }}
