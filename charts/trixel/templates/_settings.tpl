{{/* What the pods are told. */}}

{{- define "trixel.endpoint" -}}
{{ .Release.Name }}-gateway.{{ .Release.Namespace }}.svc:{{ .Values.gateway.service.port }}
{{- end }}

{{/* The Secret with the NATS password; empty if there is no password. */}}
{{- define "trixel.natsSecret" -}}
{{- if .Values.nats.existingSecret }}{{ .Values.nats.existingSecret }}
{{- else if not .Values.nats.url }}{{ .Release.Name }}-nats
{{- end }}
{{- end }}

{{- define "trixel.clientsSecret" -}}
{{ .Values.nats.existingClientsSecret | default (printf "%s-nats-clients" .Release.Name) }}
{{- end }}

{{/* The users that producers connect as, with what each may do, as JSON. */}}
{{- define "trixel.natsClients" -}}
{{- $prefix := printf "trixel.%s" .Release.Namespace }}
{{- $users := dict "publisher" (dict "publish" (list (printf "%s.in.>" $prefix)) "subscribe" (list "_INBOX.>")) }}
{{- range .Values.nats.clients }}
{{- $reads := list "_INBOX.>" (printf "%s.out.*.%s.>" $prefix .) (printf "%s.rejected.*.%s.>" $prefix .) }}
{{- $_ := set $users (printf "client-%s" .) (dict "publish" (list (printf "%s.in.*.%s" $prefix .)) "subscribe" $reads) }}
{{- end }}
{{- toJson $users }}
{{- end }}

{{/* The host name of each server that the chart runs, with spaces between them. */}}
{{- define "trixel.natsHosts" -}}
{{- range $i := until (int .Values.nats.replicas) }}
{{- if $i }} {{ end }}
{{- printf "%s-nats-%d.%s-nats-peers.%s.svc.%s" $.Release.Name $i $.Release.Name $.Release.Namespace $.Values.clusterDomain }}
{{- end }}
{{- end }}

{{/* For the operator, the gateway and every worker. */}}
{{- define "trixel.env" -}}
- {name: TRIXEL_RELEASE, value: {{ quote .Release.Name }}}
- name: TRIXEL_NATS_URL
  value: {{ .Values.nats.url | default (printf "nats://%s-nats.%s.svc.%s:4222" .Release.Name .Release.Namespace .Values.clusterDomain) | quote }}
- {name: TRIXEL_NATS_REPLICAS, value: {{ quote .Values.nats.replicas }}}
{{- with include "trixel.natsSecret" . }}
- {name: TRIXEL_NATS_USER, value: {{ quote $.Values.nats.user }}}
- name: TRIXEL_NATS_PASSWORD
  valueFrom:
    secretKeyRef: {name: {{ quote . }}, key: password}
{{- end }}
- {name: TRIXEL_LOG_LEVEL, value: {{ .Values.telemetry.logLevel }}}
{{- if .Values.telemetry.metrics }}
- {name: TRIXEL_METRICS_LISTEN, value: ":9464"}
{{- end }}
{{- with .Values.telemetry.otlpEndpoint }}
- {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ quote . }}}
{{- end }}
{{- with .Values.env }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* What the operator puts into the pods that it makes. */}}
{{- define "trixel.workloads" -}}
release: {{ quote .Release.Name }}
endpoint: {{ include "trixel.endpoint" . | quote }}
image: {{ include "trixel.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
imagePullSecrets: {{ include "trixel.pullSecrets" . }}
serviceAccountName: trixel-worker
podLabels: {{ .Values.podLabels | default dict | toJson }}
podAnnotations: {{ include "trixel.podAnnotations" . }}
pools: {{ omit .Values.pools "system" | toJson }}
resources: {{ .Values.workers.resources | default dict | toJson }}
volumes: {{ .Values.volumes | default list | toJson }}
volumeMounts: {{ .Values.volumeMounts | default list | toJson }}
env:
  {{- include "trixel.env" . | nindent 2 }}
{{- end }}
