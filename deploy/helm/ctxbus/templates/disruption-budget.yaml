apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "ctxbus.name" . }}-server
  labels: {{- include "ctxbus.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "ctxbus.selector" . | nindent 6 }}
      app.kubernetes.io/component: server
