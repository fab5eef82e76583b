/** Begins a run, and gives its path. */
export async function begin({ request }, json = {}, token?: string) {
  const response = await request('/api/runs', { json: { text: 'Go', models: ['o:a'], ...json }, token });
  return `/api/runs/${(await response.json()).run_id}`;
}

/** The frames of a stream, as they come. */
async function* framesIn(body) {
  let rest = '';
  const decoder = new TextDecoder();
  for await (const bytes of body) {
    const lines = (rest + decoder.decode(bytes, { stream: true })).split('\n');
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

/** Follows the first slot to its end, as the page does. `onText` gets each state of its text. */
export async function follow(body, onText = (_text: string, _result) => {}) {
  let [text, result, frames] = ['', undefined, 0];
  for await (const { slots } of framesIn(body)) {
    frames++;
    for (const change of slots) {
      text = text.slice(0, change.offset) + change.text;
      result = change.result ?? result;
      onText(text, result);
    }
  }
  return { text, result, frames };
}
