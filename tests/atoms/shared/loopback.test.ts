import { expect, test } from 'vitest';
import { isLoopback } from '../../../src/atoms/shared/loopback.js';

test.each(['localhost', 'LOCALHOST.', '127.0.0.1', '127.8.9.10', '0x7f.1', '[::1]', '[::ffff:127.0.0.1]'])(
  '%s is this machine',
  (host) => expect(isLoopback(new URL(`http://${host}`).hostname)).toBe(true),
);

test.each([
  '127.0.0.1.example.test',
  'localhost.example.test',
  'notlocalhost',
  '128.0.0.1',
  '127.0.0.256',
  '[::2]',
  '',
])('%j is not this machine', (host) => expect(isLoopback(host)).toBe(false));
