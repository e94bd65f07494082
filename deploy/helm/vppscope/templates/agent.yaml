{{- $name := include "vppscope.name" . }}
{{- $agent := .Values.agent }}
{{- $caSecret := (.Values.tls).caSecret }}
{{- if not (or $agent.serverUrl .Values.server.enabled) }}
{{- fail "with server.enabled=false, set agent.serverUrl" }}
{{- end }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: {{ $name }}-agent
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vppscope.labels" . | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "vppscope.labels" . | nindent 6 }}
      app.kubernetes.io/component: agent
  template:
    metadata:
      labels: {{- include "vppscope.labels" . | nindent 8 }}
        app.kubernetes.io/component: agent
    spec:
      {{- include "vppscope.scheduling" (dict "own" $agent "pullSecrets" .Values.image.pullSecrets) | nindent 6 }}
      # The agent must start, and keep running, on a node whose pod network is broken.
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      tolerations:
        - operator: Exists
      # The agent reaches every namespace and VPP through /proc, so it needs no host volume.
      hostPID: true
      automountServiceAccountToken: false
      containers:
        - name: agent
          {{- include "vppscope.image" . | nindent 10 }}
          args:
            - agent
            - --host=$(NODE_NAME)
            - {{ printf "--site=%v" .Values.site | quote }}
            - --health=127.0.0.1:{{ $agent.healthPort }}
            {{- range $agent.extraArgs }}
            - {{ . | quote }}
            {{- end }}
          env:
            {{- include "vppscope.token" . | nindent 12 }}
            - name: VPPSCOPE_SERVER
              value: {{ $agent.serverUrl | default (include "vppscope.serverUrls" .) | quote }}
            {{- if $caSecret }}
            {{- include "vppscope.caVariable" . | nindent 12 }}
            {{- end }}
            - name: NODE_NAME
              valueFrom:
                fieldRef:
                  fieldPath: spec.nodeName
          livenessProbe:
            httpGet: { host: 127.0.0.1, path: /healthz, port: {{ $agent.healthPort }} }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { host: 127.0.0.1, path: /readyz, port: {{ $agent.healthPort }} }
            timeoutSeconds: 10
          resources: {{- toYaml $agent.resources | nindent 12 }}
          securityContext:
            # Kubernetes grants capabilities only to root.
            runAsUser: 0
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
              add:
                - SYS_PTRACE # reads other processes' namespaces, descriptors and roots
                - SYS_ADMIN # enters a namespace, to list its links
                - NET_ADMIN # asks a tap which namespace it is in
                - DAC_OVERRIDE # opens API sockets that belong to other users
            # The runtimes' default profiles keep a container out of other processes' /proc.
            appArmorProfile:
              type: Unconfined
            seLinuxOptions:
              type: spc_t
          {{- with $caSecret }}
          volumeMounts: {{- include "vppscope.caMount" . | nindent 12 }}
      volumes: {{- include "vppscope.caVolume" . | nindent 8 }}
          {{- end }}
