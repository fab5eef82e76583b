/** These patterns are matched against the whole path, in lower case and with forward slashes. */
const CREDENTIAL_PATHS = [
  /\/(?:\.env(?:[._-][^/]*|~)?|[^/]+\.env|\.envrc|\.dev\.vars)$/,
  /\/\.ssh\/(?!(?:config|known_hosts|authorized_keys)$)/,
  /\/(?:id_(?:rsa|dsa|ecdsa|ed25519)[^/.]*(?:\.bak|\.old)?|ssh_host_\w+_key)$/,
  /\.(?:pem|key|p8|p12|pfx|ppk|jks|keystore|kdbx|tfstate(?:\.backup)?)$/,
  /\/(?:\.aws|\.azure|\.gnupg|\.oci|\.password-store|(?:\.config|roaming)\/gcloud|library\/keychains)\//,
  /\/(?:\.kube\/config|kubeconfig|\.docker\/config\.json|(?:gh|github cli)\/hosts\.yml|rclone\.conf)$/,
  /\/(?:\.npmrc|[._]netrc|\.pypirc|\.pgpass|\.my\.cnf|\.git-credentials|\.s3cfg|\.boto|\.vault-token)$/,
  /\/(?:\.cargo|\.gem)\/credentials(?:\.toml)?$|\/huggingface\/(?:token|stored_tokens)$/,
  /\/(?:\.?credentials(?:\.tfrc)?|application_default_credentials|(?:client_secret|service[-_]?account)[^/]*)\.json$/,
  /^\/proc\/.+\/(?:environ|cmdline|mem)$|^\/etc\/g?shadow-?$|^(?:\/var)?\/run\/secrets\//,
  // MCP clients keep their servers' keys in these files, and in backups of them.
  /\/(?:claude_desktop_config|\.claude|\.?mcp|mcp_config|\w*mcp_settings)\.json(?:\.[^/]*)?$/,
  /\/(?:\.codex\/(?:config\.toml|auth\.json)|\.gemini\/(?:settings|oauth_creds)\.json)(?:\.[^/]*)?$/,
];

/** Public keys, and `.env` files that are meant to be shared. */
const NOT_SECRET = /\.pub$|\/\.env[^/]*[._-](?:sample|example|template|dist)$|\/\.?(?:sample|example|template)\.env$/;

/** Whether an absolute path is one where keys or passwords are commonly kept. */
export function isCredentialPath(target: string): boolean {
  // Windows opens `.env.`, `.env ` and `.env::$DATA` as `.env`.
  const normalized = target
    .toLowerCase()
    .replaceAll('\\', '/')
    .replace(/::\$data$/, '')
    .replace(/(?<![. ])[. ]+$/, '');
  return !NOT_SECRET.test(normalized) && CREDENTIAL_PATHS.some((pattern) => pattern.test(normalized));
}

/** Whether a file is a private key, whatever it is named. `ssh-keygen -f deploy` makes one without a telling name. */
export function startsAsPrivateKey(head: Buffer): boolean {
  return /^\s*(?:-----BEGIN [A-Z ]*PRIVATE KEY|PuTTY-User-Key-File-)/.test(head.toString('utf8', 0, 100));
}
