{{- $test := list $ "test" -}}
{{- $files := include "trixel.files" (list $ "test" "tokens") | fromYaml -}}
# The whole path: the operator builds an index into NATS, and a call reaches its classifier through the gateway.
apiVersion: trixel.dev/v1alpha1
kind: RegionIndex
metadata:
  {{- include "trixel.metadata" (list $ "helm-test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  source:
    inline: {{ .Files.Get "files/paris.geojson" | toJson }}
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ .Release.Name }}-test
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "trixel.podLabels" $test | nindent 4 }}
  annotations:
    {{- $hook := dict "helm.sh/hook" "test" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
    {{- merge $hook (.Values.podAnnotations | default dict) | toYaml | nindent 4 }}
spec:
  restartPolicy: Never
  activeDeadlineSeconds: 280
  automountServiceAccountToken: false
  {{- include "trixel.podSpec" . | nindent 2 }}
  containers:
    - name: test
      {{- include "trixel.container" . | nindent 6 }}
      workingDir: /opt/trixel
      command: [node, --input-type=module, --eval, {{ .Files.Get "files/test.mjs" | toJson }}]
      args:
        - {{ include "trixel.endpoint" . | quote }}
        - {{ .Release.Name }}-helm-test
        - /etc/trixel
        - {{ quote .Values.gateway.tls.name }}
      resources: {{ toJson .Values.operator.resources }}
      volumeMounts: {{ toJson $files.volumeMounts }}
  volumes: {{ toJson $files.volumes }}
