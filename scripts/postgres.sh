#!/usr/bin/env bash
# Runs a throwaway Postgres with pgvector on loopback, for tests and benchmarks, without Docker.
# micromamba installs it from conda-forge, because Debian 12 does not package pgvector.
# POSTGRES_PACKAGES names other versions.
#
#   scripts/postgres.sh start|stop|kill|restart|crash FOLDER [PORT]      `start` prints the URL
#   POSTGRES_PRIMARY=URL scripts/postgres.sh start FOLDER PORT      starts a streaming replica of that server
set -euo pipefail

action=$1 folder=$2 port=${3:-5544}
packages=${POSTGRES_PACKAGES:-postgresql=18 pgvector=0.8}
prefix=${TMPDIR:-/tmp}/ctxbus-${packages//[^a-z0-9.]/-}
bin=$prefix/bin

install_packages() {
  if ! command -v micromamba >/dev/null; then
    echo "This script needs micromamba, to install $packages from conda-forge." >&2
    exit 1
  fi
  # shellcheck disable=SC2086 # Each package is an argument.
  micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge $packages >&2
}

# Postgres refuses to run as root.
as_owner() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u nobody -- "$@"); else "$@"; fi
}
control() { as_owner "$bin/pg_ctl" --pgdata "$folder" --log "$folder/server.log" --wait --silent "$@"; }

case $action in
  start)
    [ -x "$bin/postgres" ] || install_packages
    if [ ! -f "$folder/PG_VERSION" ]; then
      mkdir -p "$folder"
      [ "$(id -u)" != 0 ] || chown nobody "$folder"
      if [ -n "${POSTGRES_PRIMARY:-}" ]; then
        chmod 700 "$folder"
        as_owner "$bin/pg_basebackup" --pgdata "$folder" --dbname "$POSTGRES_PRIMARY" --write-recovery-conf --checkpoint fast
      else
        as_owner "$bin/initdb" --pgdata "$folder" --username postgres --auth trust --encoding UTF8 --locale C.UTF-8 >/dev/null
      fi
      cat >>"$folder/postgresql.conf" <<CONF
listen_addresses = '127.0.0.1'
port = $port
unix_socket_directories = ''
max_connections = 300
shared_buffers = 1GB
maintenance_work_mem = 512MB
max_wal_size = 4GB
CONF
    fi
    control start
    echo "postgres://postgres@127.0.0.1:$port/postgres"
    ;;
  kill) control stop --mode immediate ;;
  stop) control stop --mode fast ;;
  restart) control restart --mode fast ;;
  crash) control restart --mode immediate ;;
  *) echo "Unknown action $action: use start, stop, kill, restart or crash." >&2 && exit 2 ;;
esac
