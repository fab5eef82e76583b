#!/usr/bin/env node
// This file is built into dist/main.js, as CommonJS. It starts the bundle of main.ts from V8's code cache.
import { join } from 'node:path';
import { ChunkLoader } from './chunk-loader.js';
import { CodeCache } from './code-cache.js';

/** The chunk that holds main.ts; the build fills it in. */
declare const MAIN_CHUNK: string;

const cache = new CodeCache(join(__dirname, 'cache'));
process.on('exit', () => cache.saveMissing());
new ChunkLoader(join(__dirname, 'chunks'), cache, require).require(MAIN_CHUNK);
