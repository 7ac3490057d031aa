{{- $gateway := list $ "gateway" -}}
{{- $values := .Values.gateway -}}
{{- $files := include "trixel.files" (list $ "nats" "mesh" "gateway" "client-ca" "tokens" "extra") | fromYaml -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "trixel.metadata" $gateway | nindent 2 }}
spec:
  replicas: {{ $values.replicas }}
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
      terminationGracePeriodSeconds: {{ ternary 90 30 $values.nlb.enabled }}
      {{- include "trixel.podSpec" . | nindent 6 }}
      {{- include "trixel.spread" (append $gateway "ScheduleAnyway") | nindent 6 }}
      containers:
        - name: gateway
          {{- include "trixel.container" . | nindent 10 }}
          args: [pod, gateway]
          env:
            - {name: TRIXEL_NAMESPACE, value: {{ quote .Release.Namespace }}}
            {{- include "trixel.env" (list $ "shared" "mesh" "gateway") | trim | nindent 12 }}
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
          resources: {{ toJson $values.resources }}
          volumeMounts: {{ toJson $files.volumeMounts }}
      volumes: {{ toJson $files.volumes }}
---
{{- $service := deepCopy $values.service }}
{{- if $values.nlb.enabled }}
{{- /* It passes TCP through, so that TLS ends at the gateway and client certificates reach it. */}}
{{- $aws := "service.beta.kubernetes.io/aws-load-balancer" }}
{{- $annotations := dict
  (print $aws "-scheme") $values.nlb.scheme
  (print $aws "-nlb-target-type") "ip"
  (print $aws "-attributes") "load_balancing.cross_zone.enabled=true"
}}
{{- $class := ternary "eks.amazonaws.com/nlb" "service.k8s.aws/nlb" .Values.eks.autoMode }}
{{- $service = merge (dict "type" "LoadBalancer") $service (dict "loadBalancerClass" $class "annotations" $annotations) }}
{{- end }}
apiVersion: v1
kind: Service
metadata:
  {{- include "trixel.metadata" $gateway | nindent 2 }}
  {{- with $service.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- if eq $service.type "LoadBalancer" }}
  {{- with $service.loadBalancerClass }}
  loadBalancerClass: {{ quote . }}
  {{- end }}
  {{- with $values.nlb.sourceRanges }}
  loadBalancerSourceRanges: {{ toJson . }}
  {{- end }}
  {{- end }}
  selector:
    {{- include "trixel.selector" $gateway | nindent 4 }}
  ports:
    - name: grpc
      port: {{ $service.port }}
      targetPort: grpc
      appProtocol: {{ if $values.tls.secret }}tls{{ else }}kubernetes.io/h2c{{ end }}
{{- if gt (int $values.replicas) 1 }}
---
{{ include "trixel.disruptionBudget" $gateway }}
{{- end }}
