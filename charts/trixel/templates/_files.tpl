{{/*
The `volumes` and `volumeMounts` of a pod. It wants (list $ FOLDER...), where `extra` stands for the user's own.
Each folder is a Secret under /etc/trixel, and is left out if the values name none. None has a subPath, with which
the kubelet would never bring a rotated file.
*/}}
{{- define "trixel.files" -}}
{{- $values := (first .).Values }}
{{- $tls := $values.gateway.tls }}
{{- $onlyCa := list (dict "key" "ca.crt" "path" "ca.crt") }}
{{- $secrets := dict
  "mesh" (dict "secretName" $values.mesh.tlsSecret)
  "nats" (dict "secretName" $values.nats.tls.clientSecret)
  "nats-server" (dict "secretName" $values.nats.tls.secret)
  "gateway" (dict "secretName" $tls.secret)
  "client-ca" (dict "secretName" $tls.clientCaSecret "items" $onlyCa)
  "tokens" (dict "secretName" $values.gateway.tokensSecret)
  "test" (dict "secretName" $tls.testSecret)
}}
{{- /* A client with no Secret of its own gets its server's authority, and never its key. A public one has no ca.crt. */}}
{{- if not $values.nats.tls.clientSecret }}
{{- $_ := set $secrets "nats" (dict "secretName" $values.nats.tls.secret "items" $onlyCa) }}
{{- end }}
{{- if not $tls.testSecret }}
{{- $_ := set $secrets "test" (dict "secretName" $tls.secret "items" $onlyCa "optional" true) }}
{{- end }}

{{- $volumes := list }}
{{- $mounts := list }}
{{- range $folder := rest . }}
{{- if eq $folder "extra" }}
{{- range $values.volumes }}{{ $volumes = append $volumes . }}{{ end }}
{{- range $values.volumeMounts }}{{ $mounts = append $mounts . }}{{ end }}
{{- else if (get $secrets $folder).secretName }}
{{- $name := printf "trixel-%s" $folder }}
{{- $volumes = append $volumes (dict "name" $name "secret" (set (get $secrets $folder) "defaultMode" 0440)) }}
{{- $mounts = append $mounts (dict "name" $name "mountPath" (printf "/etc/trixel/%s" $folder) "readOnly" true) }}
{{- end }}
{{- end -}}
volumes: {{ toJson $volumes }}
volumeMounts: {{ toJson $mounts }}
{{- end }}
