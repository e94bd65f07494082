image:
  # Build it from the Dockerfile, and push it where the nodes can pull it.
  repository: vppscope
  # By default, the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# The cluster's name in the graph. Clusters that report to one server each need their own.
site: default

token:
  # A Secret with the key `token`. Without one, the chart makes a random token, and keeps it through upgrades.
  existingSecret: ''

tls:
  # A Secret of the type kubernetes.io/tls. With it the server speaks HTTPS. Its certificate must be for
  # SERVICE.NAMESPACE.svc of each server's Service, and for any address in agent.serverUrl.
  existingSecret: ''
  # For a private authority, of the server or of NATS: a Secret with the key `ca.crt`. It can be the one above,
  # of which agents get only that key.
  caSecret: ''

# A JetStream cluster that you run, through which several servers share one journal.
nats:
  urls: []
  # In place of `urls`, where they hold a login: a Secret whose key `nats.yaml` has `nats: [URL, …]`.
  existingSecret: ''
  # By default `vppscope`.
  stream: ''

# Allows the pods their system-* priority classes where these need a ResourceQuota, as on GKE. It limits nothing.
priorityQuota: true

server:
  # Turn it off in a cluster whose agents report to a server elsewhere, at agent.serverUrl.
  enabled: true
  # More than one needs NATS. Each gets a Deployment and a Service, and agents try them in order.
  replicas: 1
  port: 8082
  # '[::]' in a cluster that has only IPv6.
  listenAddress: 0.0.0.0
  # On the node's own network, it stays reachable while the pod network is broken.
  hostNetwork: false
  nodeSelector: {}
  tolerations: []
  priorityClassName: ''
  extraArgs: []
  persistence:
    # Otherwise its volume is an emptyDir.
    enabled: false
    size: 1Gi
    storageClass: ''
  # The request is for about 100 nodes and 10,000 interfaces, and the limit for ten times that.
  # Node's heap is set to three quarters of the limit.
  resources:
    requests: { cpu: 100m, memory: 512Mi }
    limits: { cpu: '2', memory: 4Gi }

agent:
  # By default, the server's Service. A node's address needs neither the pod network nor DNS.
  serverUrl: ''
  # On each node's loopback, for the kubelet.
  healthPort: 8083
  nodeSelector:
    kubernetes.io/os: linux
  priorityClassName: system-node-critical
  extraArgs: []
  resources:
    requests: { cpu: 20m, memory: 128Mi }
    limits: { cpu: '1', memory: 512Mi }
