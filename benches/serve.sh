#!/usr/bin/env bash
# Loads `wenn serve` on loopback with wrk: one flag, then 100 reloads.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --release --quiet
scratch=$(mktemp -d)
cp -R examples/marketplace "$scratch/rules"
target/release/wenn serve "$scratch/rules" --listen 127.0.0.1:0 > "$scratch/log" 2>&1 &
server=$!
trap 'kill $server; rm -rf "$scratch"' EXIT
sleep 1
address=$(grep -o 'http://127.0.0.1:[0-9]*' "$scratch/log")
flag=$address/ofrep/v1/evaluate/flags/new_dashboard
cat > "$scratch/post.lua" <<'LUA'
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
wrk.body = '{"context": {"targetingKey": "u-1007", "user": {"id": "u-1007", "orgs": [{"plan": "team"}]}, "budget": 20}}'
LUA

rate() { wrk --threads 1 --connections 32 --duration 2s "$@" | awk '/Non-2xx/ { exit 1 } /Requests.sec/ { print $2 }'; }
rate --script "$scratch/post.lua" "$flag" > /dev/null
for _ in 1 2 3 4 5 6 7; do
  echo "$(rate --script "$scratch/post.lua" "$flag") requests a second"
done

wrk --threads 1 --connections 32 --duration 60s --script "$scratch/post.lua" "$flag" &
load=$!
for edit in $(seq 100); do
  { cat examples/marketplace/variables/paying.toml; if ((edit % 2)); then echo "broken $edit"; else echo "# $edit"; fi; } > "$scratch/rules/variables/paying.toml"
  sleep 0.58
  if ((edit % 20 == 0)); then echo "after $edit edits: $(ps -o rss= -p $server) KiB"; fi
done
wait $load
curl --silent "$address/metrics" | grep '^wenn_re'
