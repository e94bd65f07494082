{{- $classes := list }}
{{- range list .Values.agent.priorityClassName (ternary .Values.server.priorityClassName "" .Values.server.enabled) }}
{{- if hasPrefix "system-" (. | default "") }}
{{- $classes = append $classes . | uniq }}
{{- end }}
{{- end }}
{{- if and $classes (ne (toString .Values.priorityQuota) "false") }}
# GKE admits a pod of these classes only to a namespace that has a quota for them.
apiVersion: v1
kind: ResourceQuota
metadata:
  name: {{ include "vppscope.name" . }}-priority
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  scopeSelector:
    matchExpressions:
      - scopeName: PriorityClass
        operator: In
        values: {{ toJson $classes }}
{{- end }}
