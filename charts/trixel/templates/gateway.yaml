{{- $gateway := list $ "gateway" -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "trixel.metadata" $gateway | nindent 2 }}
spec:
  replicas: {{ .Values.gateway.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "trixel.selector" $gateway | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "trixel.podLabels" $gateway | nindent 8 }}
      annotations: {{ include "trixel.podAnnotations" . }}
    spec:
      automountServiceAccountToken: false
      {{- include "trixel.podSpec" . | nindent 6 }}
      {{- include "trixel.spread" (append $gateway "ScheduleAnyway") | nindent 6 }}
      containers:
        - name: gateway
          {{- include "trixel.container" . | nindent 10 }}
          args: [pod, gateway]
          env:
            - {name: TRIXEL_NAMESPACE, value: {{ quote .Release.Namespace }}}
            {{- include "trixel.env" . | nindent 12 }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            {{- if .Values.telemetry.metrics }}
            - {name: metrics, containerPort: 9464}
            {{- end }}
          startupProbe:
            grpc: {port: 50052, service: liveness}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 90
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 50052, service: liveness}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{ toJson .Values.gateway.resources }}
          {{- with .Values.volumeMounts }}
          volumeMounts: {{ toJson . }}
          {{- end }}
      {{- with .Values.volumes }}
      volumes: {{ toJson . }}
      {{- end }}
---
{{- $service := .Values.gateway.service }}
apiVersion: v1
kind: Service
metadata:
  {{- include "trixel.metadata" $gateway | nindent 2 }}
  {{- with $service.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- if and $service.loadBalancerClass (eq $service.type "LoadBalancer") }}
  loadBalancerClass: {{ quote $service.loadBalancerClass }}
  {{- end }}
  selector:
    {{- include "trixel.selector" $gateway | nindent 4 }}
  ports:
    - {name: grpc, port: {{ $service.port }}, targetPort: grpc, appProtocol: kubernetes.io/h2c}
{{- if gt (int .Values.gateway.replicas) 1 }}
---
{{ include "trixel.disruptionBudget" $gateway }}
{{- end }}
