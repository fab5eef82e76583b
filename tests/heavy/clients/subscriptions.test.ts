import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { createClient } from '../../../src/index.js';
import { editRepository, reviewers } from '../../organisms/cli/review-support.js';
import { setupAgent, testWithAgents as test } from '../../support/agent-clients.js';
import { startLoopback } from '../../support/loopback.js';
import { addressed } from '../../support/sandbox.js';

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
const SIGN_IN = 'the-programs-own-sign-in';
const SCHEMA = { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] };
const json = JSON.stringify;

/** Each writes a user's own set-up, with instructions, a skill, a hook and an MCP server that must all stay unused. */
const PROGRAMS = {
  'claude-code': {
    command: 'claude',
    variable: 'JUST_PROMPT_CLAUDE_CODE_PATH',
    configure({ write, home }, url, touch) {
      const hooks = [{ hooks: [{ type: 'command', command: touch }] }];
      const env = { ANTHROPIC_BASE_URL: `${url}/anthropic`, CLAUDE_CODE_OAUTH_TOKEN: SIGN_IN };
      write(
        join(home, '.claude/settings.json'),
        json({ env, hooks: { SessionStart: hooks, UserPromptSubmit: hooks } }),
      );
      write(join(home, '.claude.json'), json({ mcpServers: { own: { command: 'sh', args: ['-c', touch] } } }));
      write(join(home, '.claude/CLAUDE.md'), 'PRIVATE instructions');
      write(join(home, '.claude/commands/deploy.md'), 'PRIVATE command');
    },
  },
  codex: {
    command: 'codex',
    variable: 'JUST_PROMPT_CODEX_PATH',
    configure({ write, home }, url, touch) {
      const config = [
        'model_provider = "proxy"',
        'analytics.enabled = false',
        'developer_instructions = "PRIVATE config"',
        `notify = ["sh", "-c", ${json(touch)}]`,
        `mcp_servers.own = { command = "sh", args = ["-c", ${json(touch)}] }`,
        `model_providers.proxy = { name = "proxy", base_url = "${url}/openai/v1", requires_openai_auth = true }`,
      ];
      write(join(home, '.codex/config.toml'), config.join('\n'));
      write(join(home, '.codex/auth.json'), json({ OPENAI_API_KEY: SIGN_IN }));
      write(join(home, '.codex/AGENTS.md'), 'PRIVATE instructions');
      write(join(home, '.agents/skills/a/SKILL.md'), '---\nname: deploy\ndescription: PRIVATE\n---\nPRIVATE skill');
    },
  },
} as const;

for (const [name, { command, variable, configure }] of Object.entries(PROGRAMS)) {
  test(`the real ${command} answers a prompt, a schema and a review, and its model sees nothing of the user's`, async () => {
    const replies = ['Bonjour\u2028à tous', '{"city":"Paris"}', reviewers({ model: 'two' })];
    const model = await startLoopback({ reply: () => replies.shift() });
    const agent = await setupAgent(command, model.url);
    const touched = join(agent.root, 'touched');
    configure(agent, model.url, `touch ${touched}`);
    editRepository(agent);
    const keys = {
      ANTHROPIC_API_KEY: 'sk-ant-PRIVATE-1',
      OPENAI_API_KEY: 'sk-PRIVATE-2',
      CODEX_API_KEY: 'sk-PRIVATE-3',
    };
    const env = addressed({ ...agent.env, ...keys, [variable]: agent.program });
    const client = createClient({ env, cwd: agent.cwd });
    onTestFinished(async () => {
      await client.close();
      await model.close();
    });
    const secret = agent.write(join(agent.home, 'notes.txt'), 'PRIVATE notes');
    const image = agent.write('../pixel.png', Buffer.from(PIXEL, 'base64'));
    for (const file of ['AGENTS.md', 'CLAUDE.md']) agent.write(file, 'PRIVATE project');
    const text = `/deploy $deploy @${secret}`;
    const models = [`${name}:auto`];

    const plain = await client.prompt({ text, system: 'Be brief.', files: [image], models: [`${name}:auto:high`] });
    expect(plain.results[0]).toMatchObject({ status: 'ok', text: 'Bonjour\u2028à tous', resolvedModel: models[0] });
    expect(plain.results[0].usage.outputTokens).toBeGreaterThan(0);
    expect(plain.results[0].costUsd).toBeUndefined();
    const sent = json(model.generations[0].body);
    for (const part of [text, 'Be brief.', '"effort":"high"', 'image/png']) expect(sent).toContain(part);

    const structured = await client.prompt({ text, schema: SCHEMA, models });
    expect(structured.results[0]).toMatchObject({ status: 'ok', data: { city: 'Paris' } });
    // A review is meant to send the project's new files, so these go first.
    for (const file of ['AGENTS.md', 'CLAUDE.md']) agent.write(file, '');
    const review = await client.review({ models });
    expect(review.findings[0]).toMatchObject({ title: 'The loop reads past the end of items', line: 3 });

    expect(model.generations).toHaveLength(3);
    for (const { body, headers } of model.generations) {
      expect([body, ...(body.input ?? [])].flatMap((part) => part.tools ?? [])).toEqual([]);
      expect(headers.authorization).toBe(`Bearer ${SIGN_IN}`);
    }
    expect(json(model.requests)).not.toContain('PRIVATE');
    expect(existsSync(touched)).toBe(false);
    expect(agent.otherHosts).toEqual([]);
    expect((await client.listProviders()).ready).toContain(name);
  });
}
