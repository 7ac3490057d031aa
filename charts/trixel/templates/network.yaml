{{- /* A peer or a selector for some of the release's pods. It wants (list $ COMPONENT), where `workers` is all that the operator makes and "" is all. */}}
{{- define "trixel.pods" -}}
{{- $labels := dict "app.kubernetes.io/name" "trixel" "app.kubernetes.io/instance" (first .).Release.Name }}
{{- if eq (last .) "workers" }}{{ $_ := set $labels "app.kubernetes.io/managed-by" "trixel-operator" }}
{{- else if last . }}{{ $_ := set $labels "app.kubernetes.io/component" (last .) }}
{{- end -}}
podSelector: {{ toJson (dict "matchLabels" $labels) }}
{{- end }}

{{- /* It wants (list PORT PEERS). A rule with no peers would admit everybody, so it is left out. */}}
{{- define "trixel.admit" -}}
{{- with last . -}}
- {ports: [{port: {{ first $ }}}], from: {{ toJson . }}}
{{- end }}
{{- end }}

{{- define "trixel.policy" -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "trixel.metadata" (list (first .) (last . | default "pods")) | nindent 2 }}
spec:
  {{- include "trixel.pods" . | nindent 2 }}
{{- end }}

{{- define "trixel.dns" -}}
- ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
{{- end }}

{{- /* Sources, S3, a collector or a NATS of the user's may be anywhere, but a node's own credentials are link-local. */}}
{{- define "trixel.outward" -}}
{{ include "trixel.dns" . }}
- to:
    - namespaceSelector: {}
    - ipBlock: {cidr: 0.0.0.0/0, except: [169.254.0.0/16]}
    - ipBlock: {cidr: "::/0", except: ["fe80::/10", "fd00:ec2::254/128"]}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $peers := .Values.networkPolicy }}
# Closes every pod of the release, and the policies below open ports. A kubelet's probes need no rule.
{{ include "trixel.policy" (list $ "") }}
  policyTypes: [Ingress]
  {{- if and .Values.telemetry.metrics $peers.scrapers }}
  ingress:
    {{- include "trixel.admit" (list 9464 $peers.scrapers) | nindent 4 }}
  {{- end }}
---
{{ include "trixel.policy" (list $ "gateway") }}
  policyTypes: [Ingress, Egress]
  ingress:
    {{- if or .Values.gateway.nlb.enabled (ne .Values.gateway.service.type "ClusterIP") }}
    - ports: [{port: 50051}]
    {{- else }}
    - ports: [{port: 50051}]
      from:
        - {{ include "trixel.pods" (list $ "test") }}
    {{- include "trixel.admit" (list 50051 $peers.callers) | nindent 4 }}
    {{- end }}
  egress:
    {{- include "trixel.outward" . | nindent 4 }}
---
{{ include "trixel.policy" (list $ "workers") }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 50051}]
      from:
        - {{ include "trixel.pods" (list $ "gateway") }}
  egress:
    {{- include "trixel.outward" . | nindent 4 }}
    # The agent of EKS Pod Identity.
    - {ports: [{port: 80}], to: [{ipBlock: {cidr: 169.254.170.23/32}}]}
{{- if not .Values.nats.url }}
---
{{ include "trixel.policy" (list $ "nats") }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 4222}]
      from:
        {{- range list "operator" "gateway" "workers" }}
        - {{ include "trixel.pods" (list $ .) }}
        {{- end }}
    - ports: [{port: 6222}]
      from:
        - {{ include "trixel.pods" (list $ "nats") }}
    {{- include "trixel.admit" (list 4222 $peers.producers) | nindent 4 }}
    {{- include "trixel.admit" (list 8222 $peers.keda) | nindent 4 }}
  egress:
    {{- include "trixel.dns" . | nindent 4 }}
    - ports: [{port: 6222}]
      to:
        - {{ include "trixel.pods" (list $ "nats") }}
{{- end }}
{{- end }}
