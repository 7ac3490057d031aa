{{- /* Starts the names of objects that belong to no namespace. The hash keeps a-b/c apart from a/b-c. */}}
{{- define "trixel.clusterWideName" -}}
{{ .Release.Name | trunc 30 | trimSuffix "-" }}-{{ printf "%s/%s" .Release.Namespace .Release.Name | sha256sum | trunc 6 }}
{{- end }}

{{- if .Values.eks.enabled }}
{{- $eks := .Values.eks }}
{{- $name := include "trixel.clusterWideName" . }}
{{- if not (or .Values.nats.url .Values.nats.storage.className) }}
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata:
  name: {{ $name }}-gp3
  labels:
    {{- include "trixel.labels" (list $ "nats") | nindent 4 }}
provisioner: {{ ternary "ebs.csi.eks.amazonaws.com" "ebs.csi.aws.com" $eks.autoMode }}
volumeBindingMode: WaitForFirstConsumer
allowVolumeExpansion: true
parameters: {type: gp3, encrypted: "true"}
{{- end }}

{{- if $eks.createPools }}
{{- range $service, $pool := .Values.pools }}
{{- if and $pool (not (hasKey $eks.nodePools $pool)) }}
{{- fail (printf "pools.%s names the pool %s, which eks.nodePools does not describe" $service $pool) }}
{{- end }}
{{- end }}

{{- if not $eks.autoMode }}
{{- $cluster := required "eks.clusterName is required for Karpenter; or set eks.autoMode=true or eks.createPools=false" $eks.clusterName }}
---
apiVersion: karpenter.k8s.aws/v1
kind: EC2NodeClass
metadata:
  name: {{ $name }}
  labels:
    {{- include "trixel.labels" (list $ "nodes") | nindent 4 }}
spec:
  role: {{ required "eks.nodeRole is required for Karpenter: the name of its nodes' IAM role" $eks.nodeRole | quote }}
  amiSelectorTerms:
    - alias: {{ quote $eks.amiAlias }}
  subnetSelectorTerms:
    - tags: {karpenter.sh/discovery: {{ quote $cluster }}}
  securityGroupSelectorTerms:
    - tags: {karpenter.sh/discovery: {{ quote $cluster }}}
{{- end }}

{{- $labels := ternary "eks.amazonaws.com" "karpenter.k8s.aws" $eks.autoMode }}
{{- range $pool, $nodes := $eks.nodePools }}
---
apiVersion: karpenter.sh/v1
kind: NodePool
metadata:
  name: {{ $name }}-{{ $pool }}
  labels:
    {{- include "trixel.labels" (list $ "nodes") | nindent 4 }}
spec:
  template:
    metadata:
      labels:
        trixel.dev/pool: {{ quote $pool }}
    spec:
      {{- if $eks.autoMode }}
      nodeClassRef: {group: eks.amazonaws.com, kind: NodeClass, name: default}
      # Auto Mode lets no node live longer than 21 days, draining included.
      expireAfter: 336h
      {{- else }}
      nodeClassRef: {group: karpenter.k8s.aws, kind: EC2NodeClass, name: {{ $name }}}
      {{- end }}
      taints:
        - {key: trixel.dev/pool, value: {{ quote $pool }}, effect: NoSchedule}
      requirements:
        - {key: kubernetes.io/arch, operator: In, values: {{ toJson $eks.architectures }}}
        - {key: karpenter.sh/capacity-type, operator: In, values: {{ toJson $nodes.capacityTypes }}}
        - {key: {{ $labels }}/instance-category, operator: In, values: {{ toJson $nodes.categories }}}
        - {key: {{ $labels }}/instance-generation, operator: Gt, values: ["5"]}
  limits:
    cpu: {{ int $nodes.maxCpu }}
  disruption:
    consolidationPolicy: {{ ternary "WhenEmptyOrUnderutilized" "WhenEmpty" $nodes.repack }}
    # Long enough for a query's next Job to find the nodes of its last.
    consolidateAfter: 5m
{{- end }}
{{- end }}
{{- end }}
