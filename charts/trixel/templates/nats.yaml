{{- if not .Values.nats.url }}
{{- $nats := list $ "nats" }}
{{- $values := .Values.nats }}
{{- $clustered := gt (int $values.replicas) 1 }}
{{- $files := include "trixel.files" (list $ "nats-server") | fromYaml }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "trixel.metadata" $nats | nindent 2 }}
  annotations:
    trixel.dev/servers: {{ quote $values.replicas }}
spec:
  replicas: {{ $values.replicas }}
  serviceName: {{ .Release.Name }}-nats-peers
  # No server is healthy until a majority runs.
  podManagementPolicy: Parallel
  persistentVolumeClaimRetentionPolicy:
    whenDeleted: {{ ternary "Retain" "Delete" $values.storage.keep }}
    whenScaled: Retain
  selector:
    matchLabels:
      {{- include "trixel.selector" $nats | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "trixel.podLabels" $nats | nindent 8 }}
      annotations:
        trixel.dev/config: {{ include "trixel.natsConfig" . | sha256sum | quote }}
    spec:
      automountServiceAccountToken: false
      {{- include "trixel.podSpec" . | nindent 6 }}
      {{- if $clustered }}
      {{- include "trixel.spread" (append $nats (ternary "DoNotSchedule" "ScheduleAnyway" $values.requireZones)) | nindent 6 }}
      {{- end }}
      containers:
        - name: nats
          image: {{ printf "%s:%s" $values.image.repository $values.image.tag | quote }}
          imagePullPolicy: {{ $values.image.pullPolicy }}
          terminationMessagePolicy: FallbackToLogsOnError
          {{- include "trixel.containerSecurity" . | nindent 10 }}
          {{- if $values.tls.secret }}
          command: [sh, /etc/nats/reloading.sh, /etc/trixel/nats-server, "5", nats-server]
          {{- end }}
          args: [--config, /etc/nats/nats.conf]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ include "trixel.natsSecret" . | quote }}, key: password}
            # NATS parses a variable's value, and would take a password that starts with a digit for a number.
            - {name: QUOTED_PASSWORD, value: "'$(PASSWORD)'"}
            {{- range $user, $_ := include "trixel.natsClients" . | fromJson }}
            {{- $variable := printf "%s_PASSWORD" ($user | upper | replace "-" "_") }}
            - name: {{ $variable }}
              valueFrom:
                secretKeyRef: {name: {{ include "trixel.clientsSecret" $ | quote }}, key: {{ $user }}}
            - {name: QUOTED_{{ $variable }}, value: "'$({{ $variable }})'"}
            {{- end }}
            {{- if $clustered }}
            {{- $routes := list }}
            {{- range splitList " " (include "trixel.natsHosts" .) }}
            {{- $routes = append $routes (printf "nats://route:$(PASSWORD)@%s:6222" .) }}
            {{- end }}
            - name: ROUTES
              value: {{ toJson $routes | quote }}
            {{- end }}
          ports:
            - {name: client, containerPort: 4222}
            - {name: cluster, containerPort: 6222}
            - {name: monitor, containerPort: 8222}
          # The full check holds a rolling update back until this server's streams have caught up.
          startupProbe:
            httpGet: {path: /healthz, port: monitor}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 450
          readinessProbe:
            httpGet: {path: "/healthz?js-server-only=true", port: monitor}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: "/healthz?js-enabled-only=true", port: monitor}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{ toJson $values.resources }}
          volumeMounts:
            - {name: config, mountPath: /etc/nats, readOnly: true}
            - {name: data, mountPath: /data}
            {{- range $files.volumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - name: config
          configMap: {name: {{ .Release.Name }}-nats}
        {{- range $files.volumes }}
        - {{ toJson . }}
        {{- end }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $values.storage.className | default (ternary (printf "%s-gp3" (include "trixel.clusterWideName" .)) "" .Values.eks.enabled) }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $values.storage.size }}}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "trixel.metadata" $nats | nindent 2 }}
spec:
  selector:
    {{- include "trixel.selector" $nats | nindent 4 }}
  ports:
    - {name: client, port: 4222, targetPort: client}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "trixel.metadata" (list $ "nats-peers") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "trixel.selector" $nats | nindent 4 }}
  ports:
    - {name: cluster, port: 6222, targetPort: cluster}
    - {name: monitor, port: 8222, targetPort: monitor}
{{- if $clustered }}
---
{{ include "trixel.disruptionBudget" $nats }}
{{- end }}
{{- end }}
