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
