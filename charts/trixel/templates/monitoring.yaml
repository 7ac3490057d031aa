{{- /* It wants (list $ COMPONENT LABELS), where the labels are those that Prometheus or Grafana selects by. */}}
{{- define "trixel.foundBy" -}}
{{- $metadata := include "trixel.metadata" . | fromYaml }}
{{- merge $metadata (dict "labels" (last . | default dict)) | toYaml }}
{{- end }}

{{- $telemetry := .Values.telemetry }}
{{- if $telemetry.serviceMonitor.enabled }}
# One Service for every pod that has the port, since most workers have none of their own.
apiVersion: v1
kind: Service
metadata:
  {{- include "trixel.metadata" (list $ "metrics") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: trixel
    app.kubernetes.io/instance: {{ quote .Release.Name }}
  ports:
    - {name: metrics, port: 9464, targetPort: metrics}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "trixel.foundBy" (list $ "metrics" $telemetry.serviceMonitor.labels) | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "trixel.selector" (list $ "metrics") | nindent 6 }}
  endpoints:
    - port: metrics
      # Our label `service` would otherwise be renamed in favour of the Service's name.
      honorLabels: true
      relabelings:
        - {sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], targetLabel: component}
{{- end }}
{{- if $telemetry.alerts.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "trixel.foundBy" (list $ "alerts" $telemetry.alerts.labels) | nindent 2 }}
spec:
  {{- .Files.Get "files/alerts.yaml" | replace "NAMESPACE" .Release.Namespace | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- if $telemetry.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "trixel.foundBy" (list $ "dashboard" $telemetry.dashboard.labels) | nindent 2 }}
data:
  trixel.json: {{ .Files.Get "files/dashboard.json" | fromJson | toJson | quote }}
{{- end }}
