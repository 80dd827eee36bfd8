# Fill in IMAGE, SERVICE_ACCOUNT and PUBLIC_URL. deploy/README.md has the steps.
apiVersion: serving.knative.dev/v1
kind: Service
metadata:
  name: ctxbus
spec:
  template:
    metadata:
      annotations:
        # Embedding, sealing and deliveries go on between requests, so one instance stays, and keeps its CPU.
        run.googleapis.com/cpu-throttling: "false"
        autoscaling.knative.dev/minScale: "1"
        # Each instance opens up to 15 connections to Postgres.
        autoscaling.knative.dev/maxScale: "5"
        run.googleapis.com/execution-environment: gen2
        run.googleapis.com/startup-cpu-boost: "true"
        # For a Postgres on a private address, such as Cloud SQL's:
        # run.googleapis.com/network-interfaces: '[{"network":"default","subnetwork":"default"}]'
    spec:
      serviceAccountName: SERVICE_ACCOUNT
      containerConcurrency: 250
      # Streams end after this long, and their readers reconnect.
      timeoutSeconds: 3600
      containers:
        - image: IMAGE
          args: [serve, --auth, --no-vault]
          ports:
            - { name: http1, containerPort: 7420 }
          env:
            - { name: CTXBUS_PUBLIC_URL, value: PUBLIC_URL }
            - { name: CTXBUS_KEY_FILE, value: /keys/keys.json }
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: ctxbus-database-url, key: latest }
            - name: CTXBUS_ADMIN_KEY
              valueFrom:
                secretKeyRef: { name: ctxbus-admin-key, key: latest }
          resources:
            limits: { cpu: "2", memory: 1Gi }
          startupProbe:
            httpGet: { path: /readyz }
            periodSeconds: 4
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz }
            timeoutSeconds: 5
          volumeMounts:
            - { name: keys, mountPath: /keys }
      volumes:
        - name: keys
          secret:
            secretName: ctxbus-keys
            items:
              - { key: latest, path: keys.json }
