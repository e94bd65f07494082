{{- if .Values.server.enabled }}
{{- $server := .Values.server }}
{{- $tls := .Values.tls | default dict }}
{{- $nats := .Values.nats | default dict }}
{{- $components := splitList " " (include "vppscope.servers" .) }}
{{- if and $nats.urls $nats.existingSecret }}
{{- fail "set either nats.urls or nats.existingSecret" }}
{{- end }}
{{- if and (rest $components) (not (or $nats.urls $nats.existingSecret)) }}
{{- fail "with server.replicas above 1, set nats.urls or nats.existingSecret, or each server would hold a part of the graph" }}
{{- end }}
{{- range $index, $component := $components }}
{{- with $ }}
{{- $name := printf "%s-%s" (include "vppscope.name" .) $component }}
{{- $host := printf "%s.%s.svc" $name .Release.Namespace }}
{{- $scheme := ternary "HTTP" "HTTPS" (empty $tls.existingSecret) }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  selector: {{- include "vppscope.labels" . | nindent 4 }}
    app.kubernetes.io/component: {{ $component }}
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
  # Each server has its own Service, so that all agents use the same server: the first that answers.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels: {{- include "vppscope.labels" . | nindent 6 }}
      app.kubernetes.io/component: {{ $component }}
  template:
    metadata:
      labels: {{- include "vppscope.labels" . | nindent 8 }}
        app.kubernetes.io/component: {{ $component }}
    spec:
      {{- if eq $index 0 }}
      serviceAccountName: {{ $name }}
      {{- else }}
      automountServiceAccountToken: false
      {{- end }}
      {{- if rest $components }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "vppscope.labels" . | nindent 20 }}
                  matchExpressions:
                    - { key: app.kubernetes.io/component, operator: In, values: {{ toJson $components }} }
      {{- end }}
      {{- if $tls.existingSecret }}
      # Commands that `kubectl exec` runs here reach this server under the name in its certificate.
      hostAliases:
        - { ip: 127.0.0.1, hostnames: [{{ $host | quote }}] }
      {{- end }}
      {{- include "vppscope.scheduling" (dict "own" $server "pullSecrets" .Values.image.pullSecrets) | nindent 6 }}
      {{- if $server.hostNetwork }}
      hostNetwork: true
      {{- if or $nats.urls $nats.existingSecret }}
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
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
            {{- if eq $index 0 }}
            - --in-cluster
            {{- end }}
            - --data=/var/lib/vppscope
            - {{ printf "--site=%v" .Values.site | quote }}
            {{- if $tls.existingSecret }}
            - --tls-cert=/etc/vppscope/tls/tls.crt
            - --tls-key=/etc/vppscope/tls/tls.key
            {{- end }}
            {{- range $nats.urls }}
            - {{ printf "--nats=%v" . | quote }}
            {{- end }}
            {{- if $nats.existingSecret }}
            - --config=/etc/vppscope/nats/nats.yaml
            {{- end }}
            {{- with $nats.stream }}
            - {{ printf "--nats-stream=%v" . | quote }}
            {{- end }}
            {{- range $server.extraArgs }}
            - {{ . | quote }}
            {{- end }}
          env:
            {{- include "vppscope.token" . | nindent 12 }}
            # Commands that `kubectl exec` runs in this container use this URL.
            - name: VPPSCOPE_SERVER
              value: {{ if $tls.existingSecret }}https://{{ $host }}{{ else }}http://localhost{{ end }}:{{ $server.port }}
            {{- if $tls.caSecret }}
            {{- include "vppscope.caVariable" . | nindent 12 }}
            {{- end }}
            {{- with (($server.resources).limits).memory }}
            # By default Node takes at most half of the container's limit for its heap.
            - name: NODE_OPTIONS
              value: --max-old-space-size={{ include "vppscope.heapMiB" . }}
            {{- end }}
          ports:
            - name: http
              containerPort: {{ $server.port }}
          startupProbe:
            httpGet: { path: /healthz, port: http, scheme: {{ $scheme }} }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http, scheme: {{ $scheme }} }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http, scheme: {{ $scheme }} }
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
            {{- if $tls.existingSecret }}
            - { name: tls, mountPath: /etc/vppscope/tls, readOnly: true }
            {{- end }}
            {{- if $tls.caSecret }}
            {{- include "vppscope.caMount" . | nindent 12 }}
            {{- end }}
            {{- if $nats.existingSecret }}
            - { name: nats, mountPath: /etc/vppscope/nats, readOnly: true }
            {{- end }}
      volumes:
        - name: data
          {{- if $server.persistence.enabled }}
          persistentVolumeClaim:
            claimName: {{ $name }}
          {{- else }}
          emptyDir: {}
          {{- end }}
        {{- with $tls.existingSecret }}
        - { name: tls, secret: { secretName: {{ . | quote }} } }
        {{- end }}
        {{- with $tls.caSecret }}
        {{- include "vppscope.caVolume" . | nindent 8 }}
        {{- end }}
        {{- with $nats.existingSecret }}
        - { name: nats, secret: { secretName: {{ . | quote }} } }
        {{- end }}
{{- end }}
{{- end }}
{{- end }}
