{{/* Short enough for the longest suffix to fit a CronJob's name. */}}
{{- define "lanecast.name" -}}
{{- ternary .Release.Name (printf "%s-lanecast" .Release.Name) (contains "lanecast" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{/* A Job cannot be changed, so other values make another Job. */}}
{{- define "lanecast.jobSuffix" -}}
{{- list .Values .Chart.Version .Chart.AppVersion | toJson | sha256sum | trunc 8 -}}
{{- end }}

{{/* The claim for an airport's models. It takes a dict of `root` and `airport`. */}}
{{- define "lanecast.claim" -}}
{{- printf "%s-models-%s" (include "lanecast.name" .root) (lower .airport) -}}
{{- end }}

{{- define "lanecast.selector" -}}
app.kubernetes.io/name: lanecast
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "lanecast.labels" -}}
{{ include "lanecast.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The next three take a dict of `root` and `component`. */}}
{{- define "lanecast.componentSelector" -}}
{{ include "lanecast.selector" .root }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{- define "lanecast.componentLabels" -}}
{{ include "lanecast.labels" .root }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{- define "lanecast.podMetadata" -}}
labels:
  {{- include "lanecast.componentLabels" . | nindent 2 }}
annotations:
  checksum/settings: {{ sha256sum .root.Values.settings | quote }}
  {{- with .root.Values.podAnnotations }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* The secret files of a component, as JSON: for each variable, the Secret and the key that fill its file. */}}
{{- define "lanecast.secretFiles" -}}
{{- $kafka := .root.Values.kafka }}
{{- $files := dict }}
{{- with $kafka.tls.caSecret }}
{{- $_ := set $files "LANECAST_KAFKA_CA_FILE" (list . "ca.crt") }}
{{- end }}
{{- with $kafka.tls.clientSecret }}
{{- $_ := set $files "LANECAST_KAFKA_CERT_FILE" (list . "tls.crt") }}
{{- $_ := set $files "LANECAST_KAFKA_KEY_FILE" (list . "tls.key") }}
{{- end }}
{{- with $kafka.sasl.existingSecret }}
{{- $_ := set $files "LANECAST_KAFKA_USERNAME_FILE" (list . $kafka.sasl.usernameKey) }}
{{- $_ := set $files "LANECAST_KAFKA_PASSWORD_FILE" (list . $kafka.sasl.passwordKey) }}
{{- end }}
{{- $names := .root.Values.nameSecret }}
{{- if and $names.existingSecret (eq .component "ingest") }}
{{- $_ := set $files "LANECAST_NAME_SECRET_FILE" (list $names.existingSecret $names.key) }}
{{- end }}
{{- toJson $files }}
{{- end }}

{{/* A pod's spec but for its containers. With `claim`, it has a volume for models. */}}
{{- define "lanecast.pod" -}}
{{- $values := .root.Values -}}
automountServiceAccountToken: false
# Kubernetes would name variables after Services, and LANECAST_* are ours.
enableServiceLinks: false
securityContext: {{ toJson $values.podSecurityContext }}
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key := list "nodeSelector" "tolerations" "affinity" }}
{{- with get $values $key }}
{{ $key }}: {{ toJson . }}
{{- end }}
{{- end }}
volumes:
  - name: tmp
    emptyDir: {}
  - name: settings
    configMap:
      name: {{ include "lanecast.name" .root }}-settings
  {{- with include "lanecast.secretFiles" . | fromJson }}
  - name: secrets
    projected:
      defaultMode: 288  # 0440
      sources:
        {{- range $variable, $source := . }}
        - secret:
            name: {{ first $source | quote }}
            items:
              - {key: {{ last $source | quote }}, path: {{ lower $variable }}}
        {{- end }}
  {{- end }}
  {{- with .claim }}
  - name: models
    persistentVolumeClaim:
      claimName: {{ . }}
  {{- end }}
  {{- with $values.extraVolumes }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* A container but for its name, arguments and probes. It also takes `resources`, and `claim` as above. */}}
{{- define "lanecast.container" -}}
{{- $values := .root.Values }}
{{- $secretFiles := include "lanecast.secretFiles" . | fromJson -}}
image: "{{ $values.image.repository }}:{{ $values.image.tag | default .root.Chart.AppVersion }}"
imagePullPolicy: {{ $values.image.pullPolicy }}
securityContext: {{ toJson $values.securityContext }}
resources: {{ toJson .resources }}
terminationMessagePolicy: FallbackToLogsOnError
env:
  - {name: LANECAST_CONFIG, value: /etc/lanecast/settings.toml}
  - {name: LANECAST_BOOTSTRAP, value: {{ quote $values.kafka.bootstrap }}}
  - {name: LANECAST_CLOCK, value: {{ $values.clock }}}
  - {name: LANECAST_LOG_LEVEL, value: {{ $values.logLevel }}}
  - {name: LANECAST_HTTP_HOST, value: 0.0.0.0}
  - {name: LANECAST_HTTP_PORT, value: "8700"}
  - {name: LANECAST_KAFKA_TLS, value: {{ quote $values.kafka.tls.enabled }}}
  {{- with $values.kafka.sasl.mechanism }}
  - {name: LANECAST_KAFKA_SASL_MECHANISM, value: {{ . }}}
  {{- end }}
  {{- range $variable, $_ := $secretFiles }}
  - {name: {{ $variable }}, value: /run/lanecast/{{ lower $variable }}}
  {{- end }}
  {{- if .claim }}
  - {name: LANECAST_MODELS, value: /var/lib/lanecast}
  {{- end }}
  {{- with $values.extraEnv }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
volumeMounts:
  - {name: tmp, mountPath: /tmp}
  - {name: settings, mountPath: /etc/lanecast, readOnly: true}
  {{- if $secretFiles }}
  - {name: secrets, mountPath: /run/lanecast, readOnly: true}
  {{- end }}
  {{- if .claim }}
  - {name: models, mountPath: /var/lib/lanecast}
  {{- end }}
  {{- with $values.extraVolumeMounts }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* The option that names the first model, as a JSON list. */}}
{{- define "lanecast.modelArgs" -}}
{{- ternary (list) (list "--model" .Values.model) (empty .Values.model) | toJson }}
{{- end }}
