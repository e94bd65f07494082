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
