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
{{- end }}

{{- define "trixel.natsConfig" -}}
{{- $size := .Values.nats.storage.size }}
{{- $mebibytes := mul (regexFind "^[0-9]+" $size) (get (dict "Mi" 1 "Gi" 1024 "Ti" 1048576) (regexFind "[MGT]i$" $size)) -}}
server_name: $POD_NAME
port: 4222
http_port: 8222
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
}
{{- end }}
{{- end }}
