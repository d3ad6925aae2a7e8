{{- range $name, $_ := .Values.services }}
{{- $it := dict "root" $ "component" $name }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "lanecast.name" $ }}-{{ $name }}
  labels:
    {{- include "lanecast.componentLabels" $it | nindent 4 }}
spec:
  selector:
    {{- include "lanecast.componentSelector" $it | nindent 4 }}
  ports:
    - {name: http, port: 8700, targetPort: http}
{{- end }}
