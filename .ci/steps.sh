# Runs steps and counts their outcomes, in `passed` and `failures`. `scratch` is a temporary folder.

# set_up NAME COMMAND...: counts only when it fails.
set_up() {
  echo "== $1 (at $SECONDS s)"
  "${@:2}" || { failures+=("$1"); return 1; }
}

# check NAME COMMAND...: counts as one.
check() {
  set_up "$@" && passed=$((passed + 1))
}

# tests NAME COMMAND...: the command starts Vitest, and each test counts.
tests() {
  echo "== $1 (at $SECONDS s)"
  local report=$scratch/report.json before=${#failures[@]} ran=0 status outcome title
  rm -f "$report"
  "${@:2}" --reporter=default --reporter=json --outputFile.json="$report"
  status=$?
  while read -r outcome title; do
    case $outcome in
      passed) passed=$((passed + 1)) ran=1 ;;
      failed) failures+=("$1: $title") ;;
      *) echo "Not run: $title" ;;
    esac
  done < <(node -e '
    for (const file of require(process.argv[1]).testResults) {
      const { assertionResults: tests } = file;
      for (const test of tests) console.log(test.status, test.fullName.replace(/\s+/g, " "));
      if (file.status === "failed" && !tests.some((test) => test.status === "failed")) console.log("failed", file.name);
    }' "$report")
  # A crash or an unhandled error fails no test in particular.
  if [ ${#failures[@]} = "$before" ] && [ "$status$ran" != 01 ]; then failures+=("$1"); fi
}

# Prints the outcome; its status is the run's.
summarise() {
  [ ${#failures[@]} = 0 ] || printf 'Failed: %s\n' "${failures[@]}"
  echo "$passed passed, ${#failures[@]} failed"
  [ ${#failures[@]} = 0 ]
}
