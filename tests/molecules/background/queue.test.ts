import { spawnSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { thisProcess } from '../../../src/atoms/shared/processes.js';
import { Ticket } from '../../../src/molecules/background/queue.js';
import { createBareSandbox } from '../../support/sandbox.js';

function take(folder: string, count: number): Ticket[] {
  const tickets = Array.from({ length: count }, () => new Ticket(folder));
  onTestFinished(() => tickets.forEach((ticket) => void ticket.release()));
  return tickets;
}

test('16 runs go ahead, and the others follow in their order', () => {
  const tickets = take(createBareSandbox().cwd, 18);
  const due = () => tickets.slice(15).map((ticket) => ticket.isDue());
  expect(due()).toEqual([true, false, false]);
  tickets[3].release();
  expect(due()).toEqual([true, true, false]);
});

test('a process that has died, or a stray file, holds no place', () => {
  const { cwd, write } = createBareSandbox();
  const { pid } = spawnSync(process.execPath, ['--version']);
  write('1', JSON.stringify({ ...thisProcess(), pid }));
  write('.DS_Store', '');
  expect(take(cwd, 17).map((ticket) => ticket.isDue())).toEqual([...Array(16).fill(true), false]);
});

test('a full queue refuses a run', () => {
  const { cwd } = createBareSandbox();
  take(cwd, 128);
  expect(() => new Ticket(cwd)).toThrow('128 background runs');
});
