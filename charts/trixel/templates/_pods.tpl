{{/* What the chart's pods share. Those that take a list want (list $ COMPONENT). */}}

{{- define "trixel.selector" -}}
app.kubernetes.io/name: trixel
app.kubernetes.io/instance: {{ (index . 0).Release.Name | quote }}
app.kubernetes.io/component: {{ index . 1 }}
{{- end }}

{{- define "trixel.labels" -}}
{{- $root := index . 0 -}}
{{ include "trixel.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
{{- end }}

{{/* The name, namespace and labels of the object RELEASE-COMPONENT. */}}
{{- define "trixel.metadata" -}}
{{- $root := index . 0 -}}
name: {{ $root.Release.Name }}-{{ index . 1 }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "trixel.labels" . | nindent 2 }}
{{- end }}

{{- define "trixel.podLabels" -}}
{{ merge (include "trixel.selector" . | fromYaml) ((index . 0).Values.podLabels | default dict) | toYaml }}
{{- end }}

{{/* For the pods that serve. */}}
{{- define "trixel.podAnnotations" -}}
{{- $annotations := deepCopy (.Values.podAnnotations | default dict) }}
{{- if .Values.telemetry.metrics }}
{{- $annotations = merge $annotations (dict "prometheus.io/scrape" "true" "prometheus.io/port" "9464") }}
{{- end }}
{{- toJson $annotations }}
{{- end }}

{{- define "trixel.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "trixel.pullSecrets" -}}
{{- $secrets := list }}
{{- range .Values.image.pullSecrets }}{{ $secrets = append $secrets (dict "name" .) }}{{ end }}
{{- toJson $secrets }}
{{- end }}

{{- define "trixel.podSpec" -}}
enableServiceLinks: false
{{- if .Values.image.pullSecrets }}
imagePullSecrets: {{ include "trixel.pullSecrets" . }}
{{- end }}
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with .Values.pools.system }}
nodeSelector:
  trixel.dev/pool: {{ quote . }}
{{- end }}
tolerations:
  # By default a pod waits five minutes for a lost node.
  - {key: node.kubernetes.io/unreachable, operator: Exists, effect: NoExecute, tolerationSeconds: 30}
  - {key: node.kubernetes.io/not-ready, operator: Exists, effect: NoExecute, tolerationSeconds: 30}
  {{- with .Values.pools.system }}
  - {key: trixel.dev/pool, operator: Equal, value: {{ quote . }}}
  {{- end }}
{{- end }}

{{- define "trixel.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{- define "trixel.container" -}}
image: {{ include "trixel.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
{{ include "trixel.containerSecurity" . }}
{{- end }}

{{/* Takes a third item: what to do when the zones cannot be kept even. */}}
{{- define "trixel.spread" -}}
topologySpreadConstraints:
  {{- range $key, $otherwise := dict "topology.kubernetes.io/zone" (index . 2) "kubernetes.io/hostname" "ScheduleAnyway" }}
  - topologyKey: {{ $key }}
    maxSkew: 1
    whenUnsatisfiable: {{ $otherwise }}
    {{- if ne (index $ 1) "nats" }}
    # The pods that a rollout replaces do not count, or the new ones could all end up together.
    matchLabelKeys: [pod-template-hash]
    {{- end }}
    labelSelector:
      matchLabels:
        {{- include "trixel.selector" $ | nindent 8 }}
  {{- end }}
{{- end }}

{{- define "trixel.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "trixel.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "trixel.selector" . | nindent 6 }}
{{- end }}
