apiVersion: v2
name: ctxbus
description: A Memory Bus for multi-agent systems. It needs a Postgres with pgvector.
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
