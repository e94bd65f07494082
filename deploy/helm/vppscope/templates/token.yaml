{{- if not .Values.token.existingSecret }}
{{- if not .Values.server.enabled }}
{{- fail "with server.enabled=false, set token.existingSecret to a Secret that holds that server's token" }}
{{- end }}
{{- $kept := lookup "v1" "Secret" .Release.Namespace (include "vppscope.secret" .) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "vppscope.secret" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
data:
  token: {{ dig "data" "token" (randAlphaNum 40 | b64enc) $kept | quote }}
{{- end }}
