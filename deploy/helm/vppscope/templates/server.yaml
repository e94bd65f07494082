{{- if .Values.server.enabled }}
{{- $name := printf "%s-server" (include "vppscope.name" .) }}
{{- $server := .Values.server }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  selector: {{- include "vppscope.labels" . | nindent 4 }}
    app.kubernetes.io/component: server
  ports:
    - name: http
      port: {{ $server.port }}
      targetPort: http
{{- if $server.persistence.enabled }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  accessModes: [ReadWriteOnce]
  {{- with $server.persistence.storageClass }}
  storageClassName: {{ . | quote }}
  {{- end }}
  resources:
    requests:
      storage: {{ $server.persistence.size | quote }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  # Without NATS, two servers would each hold a part of the graph.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels: {{- include "vppscope.labels" . | nindent 6 }}
      app.kubernetes.io/component: server
  template:
    metadata:
      labels: {{- include "vppscope.labels" . | nindent 8 }}
        app.kubernetes.io/component: server
    spec:
      serviceAccountName: {{ $name }}
      {{- include "vppscope.scheduling" (dict "own" $server "pullSecrets" .Values.image.pullSecrets) | nindent 6 }}
      {{- if $server.hostNetwork }}
      hostNetwork: true
      {{- end }}
      {{- with $server.tolerations }}
      tolerations: {{- toYaml . | nindent 8 }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: server
          {{- include "vppscope.image" . | nindent 10 }}
          args:
            - server
            - {{ printf "--listen=%s:%v" $server.listenAddress $server.port | quote }}
            - --in-cluster
            - --data=/var/lib/vppscope
            - {{ printf "--site=%v" .Values.site | quote }}
            {{- range $server.extraArgs }}
            - {{ . | quote }}
            {{- end }}
          env:
            {{- include "vppscope.token" . | nindent 12 }}
            # For commands that `kubectl exec` runs here.
            - name: VPPSCOPE_SERVER
              value: http://localhost:{{ $server.port }}
          ports:
            - name: http
              containerPort: {{ $server.port }}
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 10
          resources: {{- toYaml $server.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /var/lib/vppscope
      volumes:
        - name: data
          {{- if $server.persistence.enabled }}
          persistentVolumeClaim:
            claimName: {{ $name }}
          {{- else }}
          emptyDir: {}
          {{- end }}
{{- end }}
