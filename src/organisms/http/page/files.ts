import { readFile } from 'node:fs/promises';
import { Hono } from 'hono';
import { etag } from 'hono/etag';
import type { App } from '../types.js';

/**
 * Maps each URL path to a file name and content type. The build puts the files in the `web` folder beside the chunks.
 */
const FILES: Record<string, [name: string, type: string]> = {
  '/': ['index.html', 'text/html'],
  '/page/main.js': ['main.js', 'text/javascript'],
  '/page/main.css': ['main.css', 'text/css'],
  '/page/icon.svg': ['icon.svg', 'image/svg+xml'],
};

/** Forbids inline scripts, inline styles and requests to other origins, in case the sanitiser ever misses something. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  'trusted-types dompurify',
];

const HEADERS = {
  'content-security-policy': CONTENT_SECURITY_POLICY.join('; '),
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-dns-prefetch-control': 'off',
  'cache-control': 'no-cache',
};

/** Serves the page's static files. They contain no data, so they need no token. */
export function createPageFiles(): App {
  const files: App = new Hono();
  for (const [path, [name, type]] of Object.entries(FILES)) {
    files.get(path, etag(), async ({ body }) => {
      const text = await readFile(new URL(`../web/${name}`, import.meta.url), 'utf8');
      return body(text, 200, { ...HEADERS, 'content-type': `${type}; charset=utf-8` });
    });
  }
  return files;
}
