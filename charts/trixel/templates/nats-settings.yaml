{{- if not .Values.nats.url }}
{{- $nats := list $ "nats" }}
{{- if not .Values.nats.existingSecret }}
{{- $installed := lookup "v1" "Secret" .Release.Namespace (include "trixel.natsSecret" .) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "trixel.metadata" $nats | nindent 2 }}
data:
  password: {{ dig "data" "password" (randAlphaNum 40 | b64enc) $installed }}
---
{{- end }}
{{- if not .Values.nats.existingClientsSecret }}
{{- $installed := lookup "v1" "Secret" .Release.Namespace (include "trixel.clientsSecret" .) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "trixel.metadata" (list $ "nats-clients") | nindent 2 }}
data:
  {{- range $user, $_ := include "trixel.natsClients" . | fromJson }}
  {{ $user }}: {{ dig "data" $user (randAlphaNum 40 | b64enc) $installed }}
  {{- end }}
---
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "trixel.metadata" $nats | nindent 2 }}
data:
  nats.conf: |
    {{- include "trixel.natsConfig" . | nindent 4 }}
  {{- if .Values.nats.tls.secret }}
  reloading.sh: {{ .Files.Get "files/reloading.sh" | toJson }}
  {{- end }}
{{- end }}

{{- define "trixel.natsCertificate" -}}
cert_file: /etc/trixel/nats-server/tls.crt
key_file: /etc/trixel/nats-server/tls.key
ca_file: /etc/trixel/nats-server/ca.crt
timeout: 10
{{- end }}

{{- define "trixel.natsConfig" -}}
{{- $size := .Values.nats.storage.size }}
{{- $mebibytes := mul (regexFind "^[0-9]+" $size) (get (dict "Mi" 1 "Gi" 1024 "Ti" 1048576) (regexFind "[MGT]i$" $size)) -}}
server_name: $POD_NAME
port: 4222
http_port: 8222
{{- if .Values.nats.tls.secret }}
tls {
  {{- include "trixel.natsCertificate" . | nindent 2 }}
  verify: {{ .Values.nats.tls.verify }}
}
{{- end }}
authorization {
  users: [
    { user: {{ quote .Values.nats.user }}, password: $QUOTED_PASSWORD }
    {{- range $user, $permissions := include "trixel.natsClients" . | fromJson }}
    { user: {{ quote $user }}, password: $QUOTED_{{ $user | upper | replace "-" "_" }}_PASSWORD, permissions: {{ toRawJson $permissions }} }
    {{- end }}
  ]
}
jetstream {
  store_dir: /data
  # Less than the volume, so that a full store refuses a write before the disk does.
  max_file_store: {{ div (mul $mebibytes 9) 10 }}MB
}
{{- if gt (int .Values.nats.replicas) 1 }}
cluster {
  name: {{ quote .Release.Name }}
  port: 6222
  no_advertise: true
  authorization { user: route, password: $QUOTED_PASSWORD }
  routes: $ROUTES
  # A server that loses power closes no socket, and is given new consumers for as long as it counts as alive.
  ping_interval: "2s"
  ping_max: 3
  {{- if .Values.nats.tls.secret }}
  tls {
    {{- include "trixel.natsCertificate" . | nindent 4 }}
  }
  {{- end }}
}
{{- end }}
{{- end }}
