# What the heavy tests need of a Debian machine that has Node and micromamba.

# The folder of the newest PostgreSQL server's programs, which Debian keeps off the PATH.
postgres_programs() {
  local initdb
  initdb=$(compgen -G '/usr/lib/postgresql/*/bin/initdb' | sort -V | tail -1)
  [ -n "$initdb" ] || initdb=$(command -v initdb) || return 1
  dirname "$initdb"
}

# apt_install PACKAGE...: installs Debian's packages.
apt_install() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  [ "$(id -u)" = 0 ] || apt=(sudo -n "${apt[@]}")
  # One source that can't be reached fails the update, though the others may do.
  [ -f "$scratch/apt-updated" ] || "${apt[@]}" update
  touch "$scratch/apt-updated"
  "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# conda_install FOLDER PACKAGE...: installs conda-forge's packages in a folder of their own, unless it is there.
conda_install() {
  [ -s "$1/conda-meta/history" ] && return
  micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge "${@:2}"
}

install_system_packages() {
  local missing=() program
  for program in git chromium; do command -v $program >/dev/null || missing+=($program); done
  postgres_programs >/dev/null || missing+=(postgresql)
  python3 -c 'import ensurepip, pip' 2>/dev/null || missing+=(python3-pip python3-venv)
  [ ${#missing[@]} = 0 ] || apt_install "${missing[@]}"
}

# Installs the other versions of Node, unless the caller names them.
install_nodes() {
  local version variable
  for version in 22 24; do
    variable=JUST_PROMPT_TEST_NODE$version
    [ -n "${!variable:-}" ] && continue
    conda_install "$PWD/.cache/node$version" "nodejs=$version" || return
    export "$variable=$PWD/.cache/node$version/bin/node"
  done
}

install_test_tools() {
  node scripts/fetch-test-tools.mjs
}

# Runs one of PostgreSQL's programs, which refuse to run as root.
postgres_run() {
  local as=()
  [ "$(id -u)" = 0 ] && as=("$(PATH=$PATH:/usr/sbin:/sbin command -v runuser)" -u postgres --)
  (cd "$database" && "${as[@]}" "$(postgres_programs)/$1" "${@:2}" >/dev/null)
}

# Starts a server of this run's own, unless the caller names one.
start_database() {
  [ -n "${JUST_PROMPT_TEST_DATABASE_URL:-}" ] && return
  local port password
  port=$(node -e 'const server = net.createServer().listen(0, "127.0.0.1", () => { console.log(String(server.address().port)); server.close(); })')
  password=$(node -p 'crypto.randomUUID()')
  database=$(mktemp -d)
  echo "$password" >"$database/password"
  if [ "$(id -u)" = 0 ]; then chown -R postgres "$database" || return; fi
  postgres_run initdb -D data -U postgres -A scram-sha-256 --pwfile=password -E UTF8 --locale=C.UTF-8 --no-sync || return
  postgres_run pg_ctl start -w -D data -l log -o "-h 127.0.0.1 -p $port -k $database -F" || { cat "$database/log"; return 1; }
  export JUST_PROMPT_TEST_DATABASE_URL=postgres://postgres:$password@127.0.0.1:$port/postgres
}

stop_database() {
  [ -n "$database" ] || return 0
  [ -f "$database/data/postmaster.pid" ] && postgres_run pg_ctl stop -w -D data -m immediate
  rm -rf "$database"
  database=
}

database=
