{{- $operator := list $ "operator" -}}
{{- $files := include "trixel.files" (list $ "nats" "extra") | fromYaml -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "trixel.metadata" $operator | nindent 2 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  selector:
    matchLabels:
      {{- include "trixel.selector" $operator | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "trixel.podLabels" $operator | nindent 8 }}
      annotations: {{ include "trixel.podAnnotations" . }}
    spec:
      serviceAccountName: {{ .Release.Name }}-operator
      {{- include "trixel.podSpec" . | nindent 6 }}
      {{- include "trixel.spread" (append $operator "ScheduleAnyway") | nindent 6 }}
      containers:
        - name: operator
          {{- include "trixel.container" . | nindent 10 }}
          args: [operator]
          env:
            - {name: TRIXEL_NAMESPACE, value: {{ quote .Release.Namespace }}}
            - name: TRIXEL_POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            # The kubelet halves each $$, and would otherwise fill in a $(NAME) that is meant for a worker.
            - name: TRIXEL_WORKLOADS
              value: {{ include "trixel.workloads" . | fromYaml | toJson | replace "$" "$$" | quote }}
            {{- include "trixel.env" (list $ "shared" "s3") | trim | nindent 12 }}
          ports:
            - {name: health, containerPort: 8081}
            {{- if .Values.telemetry.metrics }}
            - {name: metrics, containerPort: 9464}
            {{- end }}
          startupProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 90
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{ toJson .Values.operator.resources }}
          volumeMounts: {{ toJson $files.volumeMounts }}
      volumes: {{ toJson $files.volumes }}
{{- if gt (int .Values.operator.replicas) 1 }}
---
{{ include "trixel.disruptionBudget" $operator }}
{{- end }}
