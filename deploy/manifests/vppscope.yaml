---
# Source: vppscope/templates/quota.yaml
# GKE admits a pod of these classes only to a namespace that has a quota for them.
apiVersion: v1
kind: ResourceQuota
metadata:
  name: vppscope-priority
  namespace: "vppscope"
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
spec:
  scopeSelector:
    matchExpressions:
      - scopeName: PriorityClass
        operator: In
        values: ["system-node-critical"]

---
# Source: vppscope/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: vppscope-server
  namespace: "vppscope"
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
---
# Source: vppscope/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: vppscope-vppscope
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
rules:
  # Pods give namespaces and VPPs their names. Nodes give the addresses that tunnels send to.
  - apiGroups: ['']
    resources: [pods, nodes]
    verbs: [list, watch]
---
# Source: vppscope/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: vppscope-vppscope
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: vppscope-vppscope
subjects:
  - kind: ServiceAccount
    name: vppscope-server
    namespace: "vppscope"

---
# Source: vppscope/templates/server.yaml
apiVersion: v1
kind: Service
metadata:
  name: vppscope-server
  namespace: "vppscope"
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
spec:
  selector:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
    app.kubernetes.io/component: server
  ports:
    - name: http
      port: 8082
      targetPort: http
---
# Source: vppscope/templates/agent.yaml
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: vppscope-agent
  namespace: "vppscope"
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: vppscope
      app.kubernetes.io/instance: "vppscope"
      app.kubernetes.io/component: agent
  template:
    metadata:
      labels:
        app.kubernetes.io/name: vppscope
        app.kubernetes.io/instance: "vppscope"
        app.kubernetes.io/component: agent
    spec:
      enableServiceLinks: false
      priorityClassName: "system-node-critical"
      nodeSelector:
        kubernetes.io/os: linux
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
          image: "vppscope:0.2.0"
          imagePullPolicy: "IfNotPresent"
          args:
            - agent
            - --host=$(NODE_NAME)
            - "--site=default"
            - --health=127.0.0.1:8083
          env:
            - name: VPPSCOPE_TOKEN
              valueFrom:
                secretKeyRef:
                  name: "vppscope-token"
                  key: token
            - name: VPPSCOPE_SERVER
              value: "http://vppscope-server.vppscope.svc:8082"
            - name: NODE_NAME
              valueFrom:
                fieldRef:
                  fieldPath: spec.nodeName
          livenessProbe:
            httpGet: { host: 127.0.0.1, path: /healthz, port: 8083 }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { host: 127.0.0.1, path: /readyz, port: 8083 }
            timeoutSeconds: 10
          resources:
            limits:
              cpu: "1"
              memory: 512Mi
            requests:
              cpu: 20m
              memory: 128Mi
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

---
# Source: vppscope/templates/server.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vppscope-server
  namespace: "vppscope"
  labels:
    app.kubernetes.io/name: vppscope
    app.kubernetes.io/instance: "vppscope"
spec:
  # Each server has its own Service, so that all agents use the same server: the first that answers.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: vppscope
      app.kubernetes.io/instance: "vppscope"
      app.kubernetes.io/component: server
  template:
    metadata:
      labels:
        app.kubernetes.io/name: vppscope
        app.kubernetes.io/instance: "vppscope"
        app.kubernetes.io/component: server
    spec:
      serviceAccountName: vppscope-server
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: server
          image: "vppscope:0.2.0"
          imagePullPolicy: "IfNotPresent"
          args:
            - server
            - "--listen=0.0.0.0:8082"
            - --in-cluster
            - --data=/var/lib/vppscope
            - "--site=default"
          env:
            - name: VPPSCOPE_TOKEN
              valueFrom:
                secretKeyRef:
                  name: "vppscope-token"
                  key: token
            # Commands that `kubectl exec` runs in this container use this URL.
            - name: VPPSCOPE_SERVER
              value: http://localhost:8082
            # By default Node takes at most half of the container's limit for its heap.
            - name: NODE_OPTIONS
              value: --max-old-space-size=3072
          ports:
            - name: http
              containerPort: 8082
          startupProbe:
            httpGet: { path: /healthz, port: http, scheme: HTTP }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http, scheme: HTTP }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http, scheme: HTTP }
            timeoutSeconds: 10
          resources:
            limits:
              cpu: "2"
              memory: 4Gi
            requests:
              cpu: 100m
              memory: 512Mi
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
          emptyDir: {}
