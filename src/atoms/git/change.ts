export type { Change, ChangedFile, DiffLine, Hunk } from '../shared/change.js';
