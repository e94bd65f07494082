{{- define "vppscope.name" -}}
{{- ternary .Release.Name (printf "%s-vppscope" .Release.Name) (contains "vppscope" .Release.Name) | trunc 56 | trimSuffix "-" -}}
{{- end -}}

{{- define "vppscope.labels" -}}
app.kubernetes.io/name: vppscope
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "vppscope.secret" -}}
{{- .Values.token.existingSecret | default (printf "%s-token" (include "vppscope.name" .)) -}}
{{- end -}}

{{- define "vppscope.image" -}}
image: {{ printf "%s:%v" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy | quote }}
{{- end -}}

{{- define "vppscope.token" -}}
- name: VPPSCOPE_TOKEN
  valueFrom:
    secretKeyRef:
      name: {{ include "vppscope.secret" . | quote }}
      key: token
{{- end -}}

{{/* Takes the values of the server or of the agent, and the pull secrets. */}}
{{- define "vppscope.scheduling" -}}
enableServiceLinks: false
{{- with .own.priorityClassName }}
priorityClassName: {{ . | quote }}
{{- end }}
{{- with .own.nodeSelector }}
nodeSelector: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .pullSecrets }}
imagePullSecrets: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end -}}

{{/* Gives the suffix of each server's object names, separated by spaces. */}}
{{- define "vppscope.servers" -}}
server{{ range untilStep 2 (add1 (.Values.server.replicas | default 1) | int) 1 }} peer{{ . }}{{ end }}
{{- end -}}

{{/* `(.Values.tls).x` also works after `helm upgrade --reuse-values` from a chart that had no such section. */}}
{{- define "vppscope.serverUrls" -}}
{{- $urls := list -}}
{{- range splitList " " (include "vppscope.servers" .) -}}
{{- $scheme := ternary "http" "https" (empty ($.Values.tls).existingSecret) -}}
{{- $urls = printf "%s://%s-%s.%s.svc:%v" $scheme (include "vppscope.name" $) . $.Release.Namespace $.Values.server.port | append $urls -}}
{{- end -}}
{{- join "," $urls -}}
{{- end -}}

{{- define "vppscope.caVariable" -}}
- name: NODE_EXTRA_CA_CERTS
  value: /etc/vppscope/ca/ca.crt
{{- end -}}

{{- define "vppscope.caMount" -}}
- { name: ca, mountPath: /etc/vppscope/ca, readOnly: true }
{{- end -}}

{{/* Takes the Secret's name. */}}
{{- define "vppscope.caVolume" -}}
- name: ca
  secret:
    secretName: {{ . | quote }}
    items: [{ key: ca.crt, path: ca.crt }]
{{- end -}}

{{/* Takes a quantity of memory, and gives three quarters of it in MiB. */}}
{{- define "vppscope.heapMiB" -}}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 -}}
{{- $unit := regexFind "[A-Za-z]*$" (toString .) -}}
{{- $bytes := mulf (trimSuffix $unit (toString .) | float64) (get $units $unit | default 0) -}}
{{- if lt $bytes 134217728.0 -}}
{{- fail (printf "server.resources.limits.memory is %v; give at least 128Mi, as in 4Gi" .) -}}
{{- end -}}
{{- divf (mulf $bytes 0.75) 1048576 | int -}}
{{- end -}}
