{{- $tag := .Values.image.tag | default .Chart.AppVersion }}
{{- if kindIs "float64" $tag }}{{ $tag = int64 $tag }}{{ end }}
{{- $needed := list "DATABASE_URL" "CTXBUS_ADMIN_KEY" }}
{{- $optional := concat .Values.secret.optional (keys .Values.secret.variables | sortAlpha) | uniq }}
{{- range $needed }}
{{- if hasKey $.Values.env . }}{{ fail (printf "%s belongs in the Secret, and not in env." .) }}{{ end }}
{{- $optional = without $optional . }}
{{- end }}
{{- range $role := splitList " " (include "ctxbus.roles" .) }}
{{- $own := index $.Values $role }}
{{- $secret := include "ctxbus.secretName" $ }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "ctxbus.name" $ }}-{{ $role }}
  labels: {{- include "ctxbus.labels" $ | nindent 4 }}
spec:
  {{- if not $own.autoscaling.enabled }}
  replicas: {{ $own.replicas }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: {{- include "ctxbus.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $role }}
  template:
    metadata:
      labels: {{- include "ctxbus.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $role }}
      annotations:
        checksum/secret: {{ toJson $.Values.secret | sha256sum | quote }}
        {{- with $.Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      # A Service named ctxbus would otherwise set CTXBUS_PORT, to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      imagePullSecrets: {{ toJson $.Values.image.pullSecrets }}
      nodeSelector: {{ toJson $.Values.nodeSelector }}
      tolerations: {{ toJson $.Values.tolerations }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "ctxbus.selector" $ | nindent 14 }}
              app.kubernetes.io/component: {{ $role }}
      containers:
        - name: {{ $role }}
          image: "{{ $.Values.image.repository }}:{{ $tag }}"
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          {{- if eq $role "server" }}
          args: [serve, --port, "7420", --auth, --no-vault{{ if $.Values.worker.enabled }}, --no-jobs{{ end }}]
          lifecycle:
            # Requests still arrive until every node has heard that this pod is going.
            preStop: { exec: { command: [sleep, "5"] } }
          {{- else }}
          args: [worker, --port, "7420"]
          {{- end }}
          ports:
            - { name: http, containerPort: 7420 }
          env:
            - { name: CTXBUS_KEY_FILE, value: /keys/keys.json }
            {{- with $.Values.publicUrl }}
            - { name: CTXBUS_PUBLIC_URL, value: {{ quote . }} }
            {{- end }}
            {{- range $name, $value := $.Values.env }}
            - { name: {{ quote $name }}, value: {{ ternary (toJson $value) $value (kindIs "float64" $value) | quote }} }
            {{- end }}
            {{- range ternary $needed (list "DATABASE_URL") (eq $role "server") }}
            - name: {{ . }}
              valueFrom:
                secretKeyRef: { name: {{ quote $secret }}, key: {{ . }} }
            {{- end }}
            {{- range $name := $optional }}
            {{- if not (hasKey $.Values.env $name) }}
            - name: {{ $name }}
              valueFrom:
                secretKeyRef: { name: {{ quote $secret }}, key: {{ $name }}, optional: true }
            {{- end }}
            {{- end }}
          # It listens only after its migrations, which may take minutes on a large database.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 900
          # Not /readyz: a restart does not bring a database back.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources: {{ toJson $own.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: keys, mountPath: /keys, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: keys
          secret:
            secretName: {{ quote $secret }}
            defaultMode: 0440
            items:
              - { key: keys.json, path: keys.json }
        # Only the model is kept here.
        - { name: data, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
{{- end }}
