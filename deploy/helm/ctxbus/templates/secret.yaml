{{- if .Values.secret.create }}
{{- range list "DATABASE_URL" "CTXBUS_ADMIN_KEY" }}
{{- $_ := required (printf "secret.create needs secret.variables.%s." .) (index $.Values.secret.variables .) }}
{{- end }}
{{- if not (contains "ctxbus-keys/" .Values.secret.keyFile) }}
{{- fail "secret.create needs the key file's content: --set-file secret.keyFile=keys.json." }}
{{- end }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "ctxbus.secretName" . }}
  labels: {{- include "ctxbus.labels" . | nindent 4 }}
  annotations:
    # The database cannot be opened without the key file, so this outlives the release.
    helm.sh/resource-policy: keep
data:
  keys.json: {{ b64enc .Values.secret.keyFile }}
  {{- range $name, $value := .Values.secret.variables }}
  {{ $name }}: {{ toString $value | b64enc | quote }}
  {{- end }}
{{- end }}
