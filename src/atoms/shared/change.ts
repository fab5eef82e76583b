import type { LeftOut } from './data-types.js';

/** One line of a hunk. */
export interface DiffLine {
  kind: 'added' | 'removed' | 'context';
  /** Without the diff's marker and without the line ending. */
  text: string;
  /** Its number before the change, from 1. An added line has none. */
  oldLine?: number;
  /** Its number after the change, from 1. A removed line has none. */
  newLine?: number;
}

/** A run of changed lines, with the lines around them. */
export interface Hunk {
  /** The whole line that starts with `@@`. */
  header: string;
  lines: DiffLine[];
}

/** One file of a change. */
export interface ChangedFile {
  /** Relative to the repository's root, with forward slashes. A deleted file keeps the path that it had. */
  path: string;
  /** The path before a rename. */
  oldPath?: string;
  /** `unchanged` is a file that the user named. It has content and no hunks. */
  status: 'added' | 'modified' | 'deleted' | 'renamed' | 'unchanged';
  binary?: boolean;
  /** What the hunks don't show, such as a new mode, or that the file is a symbolic link. */
  note?: string;
  hunks: Hunk[];
  /** The whole file after the change, with LF line endings. A deleted file has none, nor has a file of a patch. */
  content?: string;
}

/** What a review looks at. */
export interface Change {
  /** The repository's real path. Absent if no repository was read. */
  root?: string;
  /** A short phrase that says what was compared, such as "uncommitted changes". */
  description: string;
  files: ChangedFile[];
  /** The repository's `AGENTS.md` or `CLAUDE.md`, as it was before the change. */
  instructions?: { path: string; text: string };
  /** Changed files that reviewers don't get. */
  leftOut: LeftOut[];
  /** For the user. One of them sums up `leftOut`. */
  notes: string[];
}
