/** An agent program that people sign in to with their subscription. */
export interface AgentProgram {
  /** The provider's name. */
  name: string;
  /** The product's name, for messages. */
  title: string;
  command: string;
  /** The variable that gives the program's path. */
  pathVariable: string;
  npmPackage: string;
  signInCommand: string;
  /** The arguments with which it exits with 0 if it is signed in. */
  statusArguments: string[];
  /** The variable that moves its own folder, and that folder's usual name in the user's home. */
  folder: { variable: string; name: string };
  /** The file in that folder that holds its sign-in, unless the system's keychain does. It is never opened. */
  signInFile: string;
  /** The variables of its own that it inherits. */
  ownVariables: RegExp;
}

/** Anthropic's Claude Code. */
export const CLAUDE_CODE: AgentProgram = {
  name: 'claude-code',
  title: 'Claude Code',
  command: 'claude',
  pathVariable: 'JUST_PROMPT_CLAUDE_CODE_PATH',
  npmPackage: '@anthropic-ai/claude-code',
  signInCommand: 'claude auth login',
  statusArguments: ['auth', 'status'],
  folder: { variable: 'CLAUDE_CONFIG_DIR', name: '.claude' },
  signInFile: '.credentials.json',
  ownVariables:
    /^(CLAUDE_CONFIG_DIR|CLAUDE_CODE_(OAUTH_TOKEN|GIT_BASH_PATH|CERT_STORE|CLIENT_(CERT|KEY|KEY_PASSPHRASE)|DISABLE_\w+)|DISABLE_(TELEMETRY|ERROR_REPORTING))$/,
};

/** OpenAI's Codex. */
export const CODEX: AgentProgram = {
  name: 'codex',
  title: 'Codex',
  command: 'codex',
  pathVariable: 'JUST_PROMPT_CODEX_PATH',
  npmPackage: '@openai/codex',
  signInCommand: 'codex login',
  statusArguments: ['login', 'status'],
  folder: { variable: 'CODEX_HOME', name: '.codex' },
  signInFile: 'auth.json',
  ownVariables: /^CODEX_(HOME|ACCESS_TOKEN|CA_CERTIFICATE)$/,
};

/** Set for every agent program that we start, so that a just-prompt below it starts none in turn. */
export const INSIDE_AGENT_VARIABLE = 'JUST_PROMPT_INSIDE_AGENT';
