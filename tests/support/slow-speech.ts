import type { ServerResponse } from 'node:http';
import { serve } from './http.js';

const geminiFrame = (parts: object[], finishReason?: string) => {
  const usageMetadata = finishReason && { promptTokenCount: 10, candidatesTokenCount: 5, totalTokenCount: 15 };
  return `data: ${JSON.stringify({ candidates: [{ content: { role: 'model', parts }, finishReason }], usageMetadata })}\n\n`;
};

/**
 * Stands in for OpenAI's and Gemini's streamed speech. Each request gets the sound `AB` at once, and the rest only when
 * the test calls `finish` (which sends `CD`) or `cut`.
 */
export async function serveSlowSpeech() {
  const open: { response: ServerResponse; gemini: boolean }[] = [];
  const frame = (sound: string, gemini: boolean, finishReason?: string) =>
    gemini
      ? geminiFrame([{ inlineData: { mimeType: 'audio/l16; rate=24000', data: btoa(sound) } }], finishReason)
      : sound;
  const { url } = await serve((request, response) => {
    if (request.method !== 'POST') return void response.writeHead(404).end();
    const gemini = String(request.url).includes('streamGenerateContent');
    open.push({ response, gemini });
    request.resume();
    response.writeHead(200, { 'content-type': gemini ? 'text/event-stream' : 'audio/mpeg' }).write(frame('AB', gemini));
  });
  const latest = () => open.at(-1) as (typeof open)[number];
  return {
    env: { OPENAI_BASE_URL: url, GEMINI_BASE_URL: url },
    requests: open,
    finish: (reason = 'STOP') => void latest().response.end(frame('CD', latest().gemini, reason)),
    /** Gemini's stream ends cleanly without a finish reason. OpenAI's has none, so its connection breaks. */
    cut: () => void (latest().gemini ? latest().response.end() : latest().response.destroy()),
  };
}
