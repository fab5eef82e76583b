# What tests/support/agent-clients.ts runs: the coding agents, from their makers' npm packages.

agent_client_packages=(
  @anthropic-ai/claude-code@2.1.356
  @openai/codex@0.177.3
  @google/gemini-cli@0.72.0
  opencode-ai@1.19.5
)

# Installs them in one folder, unless the caller names one. Call it after install_nodes: some of them need Node 22.
install_agent_clients() {
  [ -n "${JUST_PROMPT_TEST_AGENT_CLIENTS:-}" ] && return
  local folder=$PWD/.cache/agent-clients
  if [ "$(cat "$folder/installed" 2>/dev/null)" != "${agent_client_packages[*]}" ]; then
    mkdir -p "$folder" && echo '{ "private": true }' >"$folder/package.json" || return
    npm install --prefix "$folder" --no-audit --no-fund --save-exact "${agent_client_packages[@]}" || return
    echo "${agent_client_packages[*]}" >"$folder/installed"
  fi
  export JUST_PROMPT_TEST_AGENT_CLIENTS=$folder/node_modules/.bin
}
