#!/usr/bin/env bash
# Runs every example against a bus of its own. The Python clients go into virtual environments in a temporary folder.
set -euo pipefail
cd "$(dirname "$0")/.."
node scripts/setup.mjs

work=$(mktemp -d)
environments=${EXAMPLE_ENVIRONMENTS:-$work}
trap 'kill $(jobs -p); wait; rm -rf "$work"' EXIT

python_with() {
  local name=$1 && shift
  [ -d "$environments/$name" ] || { python3 -m venv "$environments/$name" && "$environments/$name/bin/pip" install --quiet "$@"; } >&2
  echo "$environments/$name/bin/python"
}
expect() {
  local wanted=$1 output && shift
  output=$("$@")
  [[ $output == *"$wanted"* ]] || { echo "Failed: $*"$'\n'"$output" >&2 && exit 1; }
  echo "ok: $*"
}
until_true() { for _ in $(seq 240); do "$@" && return; sleep 0.5; done; return 1; }
free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }
has_card() { curl --silent --fail --output /dev/null "http://127.0.0.1:$1/.well-known/agent-card.json"; }
ctxbus() { node dist/src/cli/main.js "$@" --url "$url"; }

node dist/src/cli/main.js serve --port 0 --data "$work/data" --model none --allow-private-urls >"$work/banner" &
until_true grep -q listening "$work/banner"
url=$(sed -n 's/.*listening on //p' "$work/banner")

adk=$(python_with adk 'google-adk[a2a]' 'a2a-sdk[http-server]' uvicorn)
expect "runs at night" node examples/a2a-client.mjs "$url"
expect "runs at night" node examples/mcp-client.mjs "$url"
expect "runs at night" "$(python_with a2a 'a2a-sdk>=1,<2')" examples/a2a_client.py "$url"
expect "runs at night" "$(python_with a2a-0.3 'a2a-sdk<1')" examples/a2a_client_0_3.py "$url"
expect "runs at night" "$adk" -W ignore examples/adk_client.py "$url"
expect "planner: decided" node examples/team.mjs "$url"

port=$(free_port)
"$adk" -W ignore examples/adk_agent.py "$port" &
until_true has_card "$port"
expect summarization ctxbus agents add "http://127.0.0.1:$port"
expect "In short: The export failed twice." ctxbus dispatch --wait --mode Synthesize --action-type Summarize \
  --context "Last night" --body "The export failed twice. Then it passed."

# The editor's model reads why the bus held its message.
expect 'Did you mean "Priority"' "$adk" -W ignore examples/adk_editor.py "$url/.well-known/agent-card.json" \
  $'#Mode: Capture\n#Priorty: High\n\nThe export is late.'

# Two agents that know nothing of the bus are recorded. Only the URL of the card changes.
port=$(free_port)
"$adk" -W ignore examples/adk_translator.py "$port" &
until_true has_card "$port"
expect translator ctxbus agents add "http://127.0.0.1:$port"
expect "läuft nachts" "$adk" -W ignore examples/adk_editor.py \
  "$url/agents/translator/.well-known/agent-card.json?from=editor" "Translate: The export runs at night."
answer_id() { ctxbus recall --from translator | grep --max-count 1 --only-matching 'ctx_[0-9a-f]*'; }
answer=$(until_true answer_id)
expect "Translate: The export" ctxbus trace "$answer"
