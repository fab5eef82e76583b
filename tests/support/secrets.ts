// Every secret here is made when the tests run, so that no scanner finds one in the repository.
import { createHash, generateKeyPairSync } from 'node:crypto';

const ALPHANUMERIC = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';
const HEX = '0123456789abcdef';
const CAPITALS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
let drawn = 0;

/** Characters that look random, and are the same in every run. */
export function chars(length: number, alphabet = ALPHANUMERIC): string {
  const bytes = createHash('shake256', { outputLength: length }).update(String(drawn++)).digest();
  return Array.from(bytes, (byte) => alphabet[byte % alphabet.length]).join('');
}

/** A token for each row of the table of formats. */
export const TOKENS: [kind: string, token: string][] = [
  ['anthropic-key', `sk-ant-api03-${chars(40)}-_${chars(51)}AA`],
  ['openrouter-key', `sk-or-v1-${chars(64, HEX)}`],
  ['openai-key', `sk-proj-${chars(70)}_${chars(85)}`],
  ['openai-key', `sk-${chars(20)}T3BlbkFJ${chars(20)}`],
  ['api-key', `sk-${chars(32, HEX)}`],
  ['groq-key', `gsk_${chars(52)}`],
  ['xai-key', `xai-${chars(80)}`],
  ['cerebras-key', `csk-${chars(48, HEX)}`],
  ['perplexity-key', `pplx-${chars(48)}`],
  ['together-key', `tgp_v1_${chars(43)}`],
  ['replicate-token', `r8_${chars(37)}`],
  ['huggingface-token', `hf_${chars(34)}`],
  ['langsmith-key', `lsv2_pt_${chars(32, HEX)}_${chars(10, HEX)}`],
  ['google-key', `AIza${chars(35)}`],
  ['google-oauth-secret', `GOCSPX-${chars(28)}`],
  ['google-oauth-token', `ya29.${chars(120)}`],
  ['aws-access-key', `AKIA${chars(16, CAPITALS)}`],
  ['aws-bedrock-key', `ABSK${btoa(`BedrockAPIKey-${chars(80)}`)}`],
  ['digitalocean-token', `dop_v1_${chars(64, HEX)}`],
  ['databricks-token', `dapi${chars(32, HEX)}`],
  ['heroku-key', `HRKU-${chars(60)}`],
  ['fly-token', `fm2_${chars(120)}`],
  ['supabase-key', `sbp_${chars(40, HEX)}`],
  ['planetscale-token', `pscale_pw_${chars(43)}`],
  ['tailscale-key', `tskey-auth-${chars(12)}-${chars(32)}`],
  ['github-token', `ghp_${chars(36)}`],
  ['github-token', `github_pat_${chars(22)}_${chars(59)}`],
  ['gitlab-token', `glpat-${chars(20)}`],
  ['atlassian-token', `ATATT3${chars(186)}`],
  ['npm-token', `npm_${chars(36)}`],
  ['pypi-token', `pypi-AgE${chars(150)}`],
  ['rubygems-key', `rubygems_${chars(48, HEX)}`],
  ['docker-token', `dckr_pat_${chars(27)}`],
  ['slack-token', `xoxb-${chars(12, '123456789')}-${chars(12, '123456789')}-${chars(24)}`],
  ['slack-token', `xapp-1-${chars(11, CAPITALS)}-${chars(13, '123456789')}-${chars(64, HEX)}`],
  ['stripe-key', `sk_live_${chars(24)}`],
  ['stripe-key', `rk_live_${chars(99)}`],
  ['webhook-secret', `whsec_${chars(32)}`],
  ['shopify-token', `shpat_${chars(32, HEX)}`],
  ['square-token', `sq0atp-${chars(22)}`],
  ['sendgrid-key', `SG.${chars(22)}.${chars(43)}`],
  ['twilio-key', `SK${chars(32, HEX)}`],
  ['linear-key', `lin_api_${chars(40)}`],
  ['notion-token', `ntn_${chars(11, '123456789')}${chars(35)}`],
  ['postman-key', `PMAK-${chars(24, HEX)}-${chars(34, HEX)}`],
  ['sentry-token', `sntryu_${chars(64, HEX)}`],
  ['grafana-token', `glsa_${chars(32)}_${chars(8, HEX)}`],
  ['pulumi-token', `pul-${chars(40, HEX)}`],
  ['doppler-token', `dp.st.prd.${chars(43)}`],
  ['vault-token', `hvs.${chars(95)}`],
  ['1password-token', `ops_eyJ${chars(300)}`],
  ['age-key', `AGE-SECRET-KEY-1${chars(58, CAPITALS)}`],
  ['jwt', `eyJ${chars(33)}.eyJ${chars(60)}.${chars(43)}`],
  ['private-key', btoa(privateKey())],
];

/** A GitHub token. */
export const TOKEN = `ghp_${chars(36)}`;

/** A new private key as a PEM file. Its last line is short. */
export function privateKey(): string {
  const { privateKey: key } = generateKeyPairSync('ec', { namedCurve: 'secp521r1' });
  return key.export({ type: 'sec1', format: 'pem' }).toString();
}

/** The lines of a PEM file between its markers. */
export function bodyOf(pem: string): string[] {
  return pem.trim().split('\n').slice(1, -1);
}
