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
{{- if or .Values.nats.tls.secret .Values.nats.tls.clientSecret }}
- {name: TRIXEL_NATS_TLS_DIR, value: /etc/trixel/nats}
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

{{/* For the workers, and for the operator, which watches sources and clears the scratch. */}}
{{- define "trixel.s3Env" -}}
# A resource must never borrow the role of its node.
- {name: AWS_EC2_METADATA_DISABLED, value: "true"}
{{- with .Values.s3 }}
{{- range $name, $value := dict "AWS_REGION" .region "AWS_ENDPOINT_URL_S3" .endpoint "TRIXEL_SCRATCH" .scratch }}
{{- if $value }}
- {name: {{ $name }}, value: {{ quote $value }}}
{{- end }}
{{- end }}
{{- end }}
{{- with $secret := .Values.s3.existingSecret }}
{{- range list "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY" }}
- name: {{ . }}
  valueFrom:
    secretKeyRef: {name: {{ quote $secret }}, key: {{ . }}}
{{- end }}
{{- end }}
{{- end }}

{{/* For the gateway and the workers that it calls. */}}
{{- define "trixel.meshEnv" -}}
{{- if .Values.mesh.tlsSecret -}}
- {name: TRIXEL_MESH_TLS_DIR, value: /etc/trixel/mesh}
- {name: TRIXEL_MESH_TLS_NAME, value: {{ .Release.Name }}-mesh.{{ .Release.Namespace }}.svc}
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
{{ include "trixel.files" (list . "nats" "extra") }}
env:
  {{- include "trixel.s3Env" . | nindent 2 }}
  {{- include "trixel.env" . | nindent 2 }}
servers:
  {{- include "trixel.files" (list . "mesh") | nindent 2 }}
  env: {{ include "trixel.meshEnv" . | fromYamlArray | toJson }}
{{- $monitor := .Values.nats.monitor.address }}
{{- if not .Values.nats.url }}
{{- /* KEDA finds a consumer's leader by putting the server's name in front of this one. */}}
{{- $monitor = printf "%s-nats-peers.%s.svc.%s:8222" .Release.Name .Release.Namespace .Values.clusterDomain }}
{{- end }}
{{- with $monitor }}
natsMonitor: {address: {{ quote . }}, account: {{ quote $.Values.nats.monitor.account }}}
{{- end }}
{{- end }}
