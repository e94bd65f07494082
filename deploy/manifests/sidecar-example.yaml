# An unprivileged sidecar watches one VPP. The pod's namespace needs a copy of the Secret vppscope-token.
apiVersion: v1
kind: Pod
metadata:
  name: cnf
spec:
  securityContext:
    # The kubelet gives /run/vpp this group and the setgid bit, so the seed may write to the socket that VPP makes there.
    fsGroup: 1000
  containers:
    - name: vpp
      # VPP's startup.conf needs `socksvr { default }`.
      image: your-vpp-image
      volumeMounts:
        - { name: vpp-run, mountPath: /run/vpp }
    - name: vppscope
      image: vppscope:0.2.0
      args: [seed, --socket=/run/vpp/api.sock]
      env:
        - name: VPPSCOPE_SERVER
          value: http://vppscope-server.vppscope.svc:8082
        - name: VPPSCOPE_TOKEN
          valueFrom: { secretKeyRef: { name: vppscope-token, key: token } }
        - name: NODE_NAME
          valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
        - name: POD_NAME
          valueFrom: { fieldRef: { fieldPath: metadata.name } }
        - name: POD_UID
          valueFrom: { fieldRef: { fieldPath: metadata.uid } }
      resources:
        requests: { cpu: 10m, memory: 96Mi }
        limits: { cpu: 500m, memory: 256Mi }
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: { drop: [ALL] }
        seccompProfile: { type: RuntimeDefault }
      volumeMounts:
        - { name: vpp-run, mountPath: /run/vpp, readOnly: true }
  volumes:
    - name: vpp-run
      emptyDir: {}
