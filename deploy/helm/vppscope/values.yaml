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

server:
  # Turn it off in a cluster whose agents report to a server elsewhere, at agent.serverUrl.
  enabled: true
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
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { cpu: '2', memory: 2Gi }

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
