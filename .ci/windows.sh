# What tests/heavy/windows needs: Wine, and Node for Windows. It uses the installers of system.sh.

# Starts no Wine process. The suite makes a Wine prefix of its own, and stops that prefix's server when it ends.
install_windows() {
  if ! command -v wine >/dev/null || ! command -v wineserver >/dev/null; then apt_install wine wine64 || return; fi
  [ -n "${JUST_PROMPT_TEST_WINDOWS_NODE:-}" ] && return
  conda_install "$PWD/.cache/windows-node22" --platform win-64 nodejs=22 || return
  export JUST_PROMPT_TEST_WINDOWS_NODE=$PWD/.cache/windows-node22/node.exe
}
