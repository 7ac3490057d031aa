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
  {{- include "trixel.env" (list . "shared" "s3") | trim | nindent 2 }}
servers:
  {{- include "trixel.files" (list . "mesh") | nindent 2 }}
  env: {{ include "trixel.env.mesh" . | fromYamlArray | toJson }}
{{- $monitor := .Values.nats.monitor.address }}
{{- if not .Values.nats.url }}
{{- /* KEDA finds a consumer's leader by putting the server's name in front of this one. */}}
{{- $monitor = printf "%s-nats-peers.%s.svc.%s:8222" .Release.Name .Release.Namespace .Values.clusterDomain }}
{{- end }}
{{- with $monitor }}
natsMonitor: {address: {{ quote . }}, account: {{ quote $.Values.nats.monitor.account }}}
{{- end }}
{{- end }}
