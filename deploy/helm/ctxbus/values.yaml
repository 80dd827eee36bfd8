image:
  # No image is published. Build the Dockerfile, and push it to a registry of your own.
  repository: ctxbus
  # By default, the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # Such as [{ name: regcred }].
  pullSecrets: []

# The Secret must hold DATABASE_URL, CTXBUS_ADMIN_KEY and keys.json. See deploy/README.md.
secret:
  # By default it has the release's full name.
  name: ""
  # Makes it from the two values below. Otherwise it must exist already.
  create: false
  variables: {}
  keyFile: ""
  # These are read from it too, where it has them.
  optional: [REDIS_URL, CTXBUS_DIRECT_URL, CTXBUS_READ_URL, CTXBUS_EMBEDDINGS_KEY, OTEL_EXPORTER_OTLP_HEADERS]

# The URL at which agents reach the bus. Its agent card names it.
publicUrl: ""

# More variables for servers and workers, such as CTXBUS_POOL_SIZE or OTEL_EXPORTER_OTLP_ENDPOINT.
env:
  CTXBUS_LOG_LEVEL: info

server:
  # Used only without autoscaling.
  replicas: 2
  autoscaling: { enabled: true, minReplicas: 2, maxReplicas: 6, cpuPercent: 70 }
  resources:
    requests: { cpu: 500m, memory: 512Mi }
    limits: { memory: 1Gi }

worker:
  # Without workers, the servers run the jobs themselves.
  enabled: true
  replicas: 1
  autoscaling: { enabled: true, minReplicas: 1, maxReplicas: 4, cpuPercent: 70 }
  resources:
    requests: { cpu: "1", memory: 512Mi }
    limits: { memory: 1Gi }

service:
  type: ClusterIP
  port: 7420

ingress:
  enabled: false
  className: ""
  annotations: {}
  # The host is that of publicUrl.
  tlsSecret: ""

podAnnotations: {}
nodeSelector: {}
tolerations: []
