apiVersion: v2
name: vppscope
description: The live wiring of a VPP network, and why two ends do not meet
type: application
version: 0.2.0
appVersion: 0.2.0
# securityContext.appArmorProfile needs Kubernetes 1.30.
kubeVersion: '>=1.30.0-0'
