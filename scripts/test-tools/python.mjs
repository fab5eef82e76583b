import { spawnSync } from 'node:child_process';

/** The command of a Python 3.10 or later that has pip, if there is one. */
export function findPython() {
  const check = ['-c', 'import sys, pip; sys.exit(sys.version_info < (3, 10))'];
  return ['python3', 'python', 'py'].find((command) => spawnSync(command, check).status === 0);
}
