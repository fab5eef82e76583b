import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from './errors.js';

/** Identifies a process to other processes that share a log. */
export interface ProcessId {
  host: string;
  pid: number;
  /** Where `pid` has a meaning, as `machine/namespace`. Containers can share a host name, but not their process ids. */
  scope?: string;
}

function readScope(): string {
  try {
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').slice(0, 8);
    return `${boot}/${readlinkSync('/proc/self/ns/pid').replace(/\D/g, '')}`;
  } catch {
    // Only Linux has these files.
    return `${hostname()}/${process.platform}`;
  }
}

let self: Required<ProcessId> | undefined;

/** The identity of this process. */
export function thisProcess(): Required<ProcessId> {
  self ??= { host: hostname(), pid: process.pid, scope: readScope() };
  return self;
}

/** Whether a process runs on this machine, in any container, and so sleeps whenever this one does. */
export function isOnThisMachine({ scope }: ProcessId): boolean {
  return scope?.split('/')[0] === thisProcess().scope.split('/')[0];
}

/** Whether a process is known to have exited. This is always false for a process on another machine. */
export function hasProcessExited({ host, pid }: { host?: string; pid: number }): boolean {
  try {
    // Signal 0 only checks whether the process exists.
    if (host === hostname()) process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
