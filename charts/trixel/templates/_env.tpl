{{/*
A container's variables. It wants (list $ PART...), each one of the templates below. The user's `env` comes last
and replaces any of ours, since the API server refuses a name that is there twice.
*/}}
{{- define "trixel.env" -}}
{{- $root := first . }}
{{- $theirs := dict }}
{{- range $root.Values.env }}{{ $_ := set $theirs .name true }}{{ end }}
{{- range $part := rest . }}
{{- range include (print "trixel.env." $part) $root | fromYamlArray }}
{{- if not (hasKey $theirs .name) }}
- {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}
{{- range $root.Values.env }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* For the operator, the gateway and every worker. */}}
{{- define "trixel.env.shared" -}}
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
{{- end }}

{{/* For the workers, and for the operator, which watches sources and clears the scratch. */}}
{{- define "trixel.env.s3" -}}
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
{{- define "trixel.env.mesh" -}}
{{- if .Values.mesh.tlsSecret -}}
- {name: TRIXEL_MESH_TLS_DIR, value: /etc/trixel/mesh}
- {name: TRIXEL_MESH_TLS_NAME, value: {{ .Release.Name }}-mesh.{{ .Release.Namespace }}.svc}
{{- end }}
{{- end }}

{{- define "trixel.env.gateway" -}}
{{- with .Values.gateway }}
{{- if .tls.secret }}
- {name: TRIXEL_GATEWAY_TLS_DIR, value: /etc/trixel/gateway}
{{- end }}
{{- if .tls.clientCaSecret }}
- {name: TRIXEL_GATEWAY_CLIENT_CA, value: /etc/trixel/client-ca/ca.crt}
{{- end }}
{{- if .tokensSecret }}
- {name: TRIXEL_GATEWAY_TOKENS_DIR, value: /etc/trixel/tokens}
{{- end }}
{{- if .nlb.enabled }}
# A load balancer learns that a pod is leaving much later than a Service does.
- {name: TRIXEL_DRAIN_SECONDS, value: "60"}
{{- end }}
{{- end }}
{{- end }}
