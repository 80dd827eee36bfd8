apiVersion: v1
kind: Service
metadata:
  name: {{ include "ctxbus.name" . }}
  labels: {{- include "ctxbus.labels" . | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "ctxbus.selector" . | nindent 4 }}
    app.kubernetes.io/component: server
  ports:
    - { name: http, port: {{ .Values.service.port }}, targetPort: http }
