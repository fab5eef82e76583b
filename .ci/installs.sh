# Runs the installs in the background, while the checks that need only Node go on.

# start_installs FUNCTION...: runs them one after another, since apt and micromamba each take a lock.
start_installs() {
  : >"$scratch/installed"
  started_installs=("$@")
  # Job control gives the job a process group of its own, by which it can be stopped whole.
  set -m
  (
    for install in "$@"; do
      echo "== $install (at $SECONDS s)"
      "$install" && echo "$install" >>"$scratch/installed"
      (set -o posix && export -p) >"$scratch/exports"
    done
  ) </dev/null >"$scratch/installs.log" 2>&1 &
  installer=$!
  set +m
}

# Waits for the installs, shows their output, and takes over the variables that they exported.
finish_installs() {
  local install
  wait "$installer"
  installer=
  cat "$scratch/installs.log"
  source "$scratch/exports"
  for install in "${started_installs[@]}"; do
    grep -qx "$install" "$scratch/installed" || failures+=("$install")
  done
}

stop_installs() {
  [ -z "$installer" ] || kill -- "-$installer"
}

installer=
