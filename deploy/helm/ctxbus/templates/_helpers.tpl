{{- define "ctxbus.name" -}}
{{- ternary .Release.Name (printf "%s-ctxbus" .Release.Name) (contains "ctxbus" .Release.Name) | trunc 56 | trimSuffix "-" -}}
{{- end }}

{{- define "ctxbus.secretName" -}}
{{- .Values.secret.name | default (include "ctxbus.name" .) -}}
{{- end }}

{{- define "ctxbus.selector" -}}
app.kubernetes.io/name: ctxbus
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "ctxbus.labels" -}}
{{ include "ctxbus.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "ctxbus.roles" -}}
server{{ if .Values.worker.enabled }} worker{{ end }}
{{- end }}
