/** Where users' files may be read and written, and where relative paths start. */
export interface FileAccess {
  cwd: string;
  userHome: string;
  /** The state folder. Its `.env` and run log are treated as secrets. */
  home: string;
  /** Absolute paths of the folders to which file access is limited. */
  allowDirs: string[];
  /** True if callers are remote. An empty `allowDirs` then forbids all file access. */
  confined: boolean;
  /** The environment variables that move git's configuration, such as `XDG_CONFIG_HOME`. */
  gitEnv?: Record<string, string>;
  /** Asks the MCP client for its project folders. It is called only when the working folder can't be used. */
  projectDirs?: () => Promise<string[]>;
}

/** A file or folder that a folder or a glob matched, but that will not be attached. */
export interface SkippedFile {
  path: string;
  reason:
    | 'excluded'
    | 'ignored by git'
    | 'lockfile'
    | 'minified'
    | 'generated'
    | 'credentials'
    | 'binary'
    | 'image or PDF'
    | 'Office file'
    | 'outside the allowed folders'
    | 'unreadable';
}
