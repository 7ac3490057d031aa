{{- $role := dict }}
{{- with .Values.s3.roleArn }}{{ $role = dict "eks.amazonaws.com/role-arn" . }}{{ end -}}
# The workers' account has no rights. Its name is fixed, so that cloud roles can be bound to it, and so that
# a namespace takes only one release.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: trixel-worker
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "trixel.labels" (list $ "worker") | nindent 4 }}
  {{- with merge (dict) (.Values.workers.serviceAccountAnnotations | default dict) $role }}
  annotations: {{ toJson . }}
  {{- end }}
automountServiceAccountToken: false
{{- range $component := list "operator" "cleanup" }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "trixel.metadata" (list $ $component) | nindent 2 }}
  {{- if and $role (eq $component "operator") }}
  annotations: {{ toJson $role }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "trixel.metadata" (list $ $component) | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $.Release.Name }}-{{ $component }}}
subjects:
  - {kind: ServiceAccount, name: {{ $.Release.Name }}-{{ $component }}, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "trixel.metadata" (list $ "operator") | nindent 2 }}
rules:
  - apiGroups: [trixel.dev]
    resources: [regionindexes, spatialqueries]
    verbs: [get, list, watch, patch]
  - apiGroups: [trixel.dev]
    resources: [regionindexes/status, spatialqueries/status]
    verbs: [patch]
  # An owner reference that blocks deletion needs this.
  - apiGroups: [trixel.dev]
    resources: [regionindexes/finalizers, spatialqueries/finalizers]
    verbs: [update]
  - apiGroups: [apps]
    resources: [deployments, statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [autoscaling]
    resources: [horizontalpodautoscalers]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [keda.sh]
    resources: [scaledobjects]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [services, configmaps]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, delete]
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, update]
    resourceNames: [{{ .Release.Name }}-operator]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "trixel.metadata" (list $ "cleanup") | nindent 2 }}
rules:
  - apiGroups: [trixel.dev]
    resources: [regionindexes, spatialqueries]
    verbs: [get, list, patch, delete, deletecollection]
