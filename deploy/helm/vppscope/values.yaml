image:
  # Build the image from the Dockerfile, and push it where the nodes can pull it.
  repository: vppscope
  # The default tag is the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# The cluster's name in the graph. Clusters that report to one server each need their own.
site: default

token:
  # A Secret with the key `token`. Without one, the chart makes a random token, and keeps it through upgrades.
  existingSecret: ''

tls:
  # A Secret of the type kubernetes.io/tls. If set, the server uses HTTPS. Its certificate must be for
  # SERVICE.NAMESPACE.svc of each server's Service, and for any address in agent.serverUrl.
  existingSecret: ''
  # If the server or NATS uses a private CA, name a Secret with the key `ca.crt`. It can be the Secret above,
  # since agents are given only that key.
  caSecret: ''

# A JetStream cluster that you run, through which several servers share one journal.
nats:
  urls: []
  # If the URLs contain a login, leave `urls` empty and name a Secret whose key `nats.yaml` has `nats: [URL, …]`.
  existingSecret: ''
  # The default stream is `vppscope`.
  stream: ''

# Allows the pods their system-* priority classes where these need a ResourceQuota, as on GKE. It limits nothing.
priorityQuota: true

server:
  # Disable the server in a cluster whose agents report to a server elsewhere, at agent.serverUrl.
  enabled: true
  # More than one server needs NATS. Each gets a Deployment and a Service, and agents try them in order.
  replicas: 1
  port: 8082
  # Use '[::]' in a cluster that has only IPv6.
  listenAddress: 0.0.0.0
  # On the node's own network, the server stays reachable while the pod network is broken.
  hostNetwork: false
  nodeSelector: {}
  tolerations: []
  priorityClassName: ''
  extraArgs: []
  persistence:
    # Without persistence, the server's volume is an emptyDir.
    enabled: false
    size: 1Gi
    storageClass: ''
  # The request is for about 100 nodes and 10,000 interfaces, and the limit for ten times that.
  # Node's heap is set to three quarters of the limit.
  resources:
    requests: { cpu: 100m, memory: 512Mi }
    limits: { cpu: '2', memory: 4Gi }

agent:
  # The default is the server's Service. A node's address works with neither the pod network nor DNS.
  serverUrl: ''
  # The agent answers the kubelet's probes on this port of each node's loopback.
  healthPort: 8083
  nodeSelector:
    kubernetes.io/os: linux
  priorityClassName: system-node-critical
  extraArgs: []
  resources:
    requests: { cpu: 20m, memory: 128Mi }
    limits: { cpu: '1', memory: 512Mi }
