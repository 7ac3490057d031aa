{{- $cleanup := list $ "cleanup" -}}
# Deletes the namespace's resources while the operator is still there to finish them. If it does not, this
# removes their finalizers, so that nothing waits for an operator that has gone.
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "trixel.metadata" $cleanup | nindent 2 }}
  annotations:
    helm.sh/hook: pre-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 240
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels:
        {{- include "trixel.podLabels" $cleanup | nindent 8 }}
      annotations: {{ .Values.podAnnotations | default dict | toJson }}
    spec:
      restartPolicy: Never
      serviceAccountName: {{ .Release.Name }}-cleanup
      {{- include "trixel.podSpec" . | nindent 6 }}
      containers:
        - name: cleanup
          {{- include "trixel.container" . | nindent 10 }}
          args: [operator-cleanup]
          env:
            - {name: TRIXEL_NAMESPACE, value: {{ quote .Release.Namespace }}}
          resources: {{ toJson .Values.operator.resources }}
