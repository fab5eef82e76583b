import { execFileSync } from 'node:child_process';
import { disk } from '../files/disk.js';

const SETTINGS = ['user.name=Test', 'user.email=test@example.com', 'protocol.file.allow=always', 'gc.auto=0'];

/** A real repository on the branch `main`, in a temporary folder. Its first commit has these files, if any are given. */
export function repository(files?: Record<string, string | Uint8Array>) {
  const folder = disk(files);
  const userHome = disk().root;
  const gitEnv = { GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args: string[]) =>
    execFileSync('git', [...SETTINGS.flatMap((setting) => ['-c', setting]), ...args], {
      cwd: folder.root,
      env: { PATH: process.env.PATH, HOME: userHome, ...gitEnv },
      encoding: 'utf8',
      stdio: 'pipe',
    });
  const commit = (changed: Record<string, string | Uint8Array> = {}) => {
    for (const [name, content] of Object.entries(changed)) folder.put(name, content);
    git('add', '-A');
    git('commit', '-qm', 'Change files');
  };
  git('init', '-qb', 'main');
  if (files) commit();
  return { ...folder, access: { ...folder.access, userHome, gitEnv }, git, commit };
}
