{{- if .Values.disruptionBudgets.enabled }}
{{- range $name, $_ := .Values.services }}
{{- $it := dict "root" $ "component" $name }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "lanecast.name" $ }}-{{ $name }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  # Not minAvailable, under which a single replica would block every drain.
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "lanecast.componentSelector" $it | nindent 6 }}
{{- end }}
{{- end }}
