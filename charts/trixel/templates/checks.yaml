{{- /* Refusals that values.schema.json cannot state. */}}
{{- if not (regexMatch "^[a-z][-a-z0-9]{0,39}$" .Release.Name) }}
{{- fail "the release's name must start with a letter, hold no dot and have at most 40 characters, as Services and StatefulSets are named after it" }}
{{- end }}

{{- $owner := dig "metadata" "labels" "app.kubernetes.io/instance" .Release.Name (lookup "v1" "ServiceAccount" .Release.Namespace "trixel-worker") }}
{{- if ne $owner .Release.Name }}
{{- fail (printf "the release %s already serves the namespace %s; install this one in another namespace" $owner .Release.Namespace) }}
{{- end }}

{{- if not .Values.nats.url }}
{{- with lookup "apps/v1" "StatefulSet" .Release.Namespace (printf "%s-nats" .Release.Name) }}
{{- $servers := dig "metadata" "annotations" "trixel.dev/servers" "" . }}
{{- if ne $servers (toString $.Values.nats.replicas) }}
{{- fail (printf "nats.replicas must stay %s: JetStream does not move stored data between one server and a cluster" $servers) }}
{{- end }}
{{- end }}
{{- end }}

{{- with .Values.gateway }}
{{- if and .tls.clientCaSecret (not .tls.secret) }}
{{- fail "gateway.tls.clientCaSecret needs gateway.tls.secret" }}
{{- end }}
{{- $guarded := and .tls.secret (or .tokensSecret .tls.clientCaSecret) }}
{{- if and (or .nlb.enabled (eq .service.type "LoadBalancer")) (not $guarded) }}
{{- fail "a load balancer needs TLS and authentication: set gateway.tls.secret, and gateway.tokensSecret or gateway.tls.clientCaSecret" }}
{{- end }}
{{- end }}

{{- with .Values.nats }}
{{- if and .url (or .tls.secret .tls.verify) }}
{{- fail "nats.tls.secret and nats.tls.verify are for the chart's own servers; with nats.url, set only nats.tls.clientSecret" }}
{{- end }}
{{- if and (not .url) (not .tls.secret) (or .tls.verify .tls.clientSecret) }}
{{- fail "nats.tls.verify and nats.tls.clientSecret need nats.tls.secret" }}
{{- end }}
{{- if and .tls.verify (not .tls.clientSecret) }}
{{- fail "nats.tls.verify needs nats.tls.clientSecret, the certificate that Trixel's pods show" }}
{{- end }}
{{- end }}

{{- range $name := list "serviceMonitor" "alerts" "dashboard" }}
{{- if and (get $.Values.telemetry $name).enabled (not $.Values.telemetry.metrics) }}
{{- fail (printf "telemetry.%s needs telemetry.metrics=true" $name) }}
{{- end }}
{{- end }}
