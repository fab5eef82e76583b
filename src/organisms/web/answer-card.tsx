import { colourOf } from './format.js';
import { Markdown } from './markdown.js';
import { CopyButton, Loading, ModelName } from './parts.js';
import type { Slot } from './use-run.js';

/** Returns a slot's status label and the CSS class that colours it. */
function statusOf({ status, error, finish, thinking, text }: Slot): [word: string, tone: string] {
  if (status === 'pending') return [thinking ? 'Thinking' : text ? 'Writing' : 'Waiting', 'busy'];
  if (status === 'ok') return finish === 'length' ? ['Cut short', 'warn'] : ['Done', 'good'];
  return error?.kind === 'cancelled' ? ['Stopped', 'warn'] : ['Failed', 'bad'];
}

/** Shows a slot's status as a badge. */
export function Status({ slot }: { slot: Slot }) {
  const [word, tone] = statusOf(slot);
  return <span class={`badge ${tone}`}>{word}</span>;
}

/** Shows a slot's place on a board as a badge. */
export function Role({ slot: { role, advisor } }: { slot: Slot }) {
  if (role === 'ceo') return <span class="badge">CEO</span>;
  return advisor ? <span class="badge">Advisor {advisor}</span> : null;
}

/** Shows a cited page. Only a web address becomes a link, because the address comes from a model. */
function SourceLink({ url, title = url }: { url: string; title?: string }) {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) return <>{title === url ? url : `${title}: ${url}`}</>;
  return (
    <a href={url} title={url} target="_blank" rel="noopener noreferrer">
      {title}
    </a>
  );
}

/** Shows one model's answer, with its status, reasoning, tool calls and notes. */
export function AnswerCard({ slot, index, structured }: { slot: Slot; index: number; structured: boolean }) {
  const [, tone] = statusOf(slot);
  const text = slot.data === undefined ? slot.text : JSON.stringify(slot.data, null, 2);
  const passedOver = (slot.failed_before ?? []).map(({ model, error }) => `Passed over ${model}: ${error.message}`);
  const notes = [...passedOver, ...slot.notes, ...(slot.file ? [`Saved to ${slot.file}`] : [])];
  // The resolved name is hidden if it differs only by the provider's long prefix.
  const resolved = slot.resolved_model?.endsWith(slot.model.replace(/^[^:]*/, '') || '\n') ? '' : slot.resolved_model;
  return (
    <article class="answer" style={colourOf(index)} aria-label={slot.model} aria-busy={slot.status === 'pending'}>
      <header>
        <h3>
          <ModelName name={slot.model} index={index} />
        </h3>
        <Role slot={slot} />
        <Status slot={slot} />
        {text && slot.status !== 'pending' && <CopyButton text={text} />}
      </header>
      {resolved && <p class="resolved">{resolved}</p>}
      {slot.reasoning && (
        <details class="reasoning">
          <summary>Reasoning</summary>
          <div class="plain">{slot.reasoning}</div>
        </details>
      )}
      {text && (structured ? <pre class="data">{text}</pre> : <Markdown text={text} />)}
      {!text && slot.status === 'pending' && <Loading label="No text yet" />}
      {slot.sources && (
        <ol class="sources" aria-label="Sources">
          {slot.sources.map((source) => (
            <li key={source.url}>
              <SourceLink {...source} />
            </li>
          ))}
        </ol>
      )}
      {slot.images?.map(({ name, data }) => (
        <a key={name} download={name} href={`data:application/octet-stream;base64,${data}`}>
          Download {name}
        </a>
      ))}
      {slot.tool_calls?.map((call) => (
        <pre key={call.id} class="data">{`${call.name}(${call.arguments})`}</pre>
      ))}
      {slot.error && <p class={`failure ${tone}`}>{slot.error.message}</p>}
      {notes.length > 0 && (
        <ul class="notes">
          {notes.map((note) => (
            <li key={note}>{note}</li>
          ))}
        </ul>
      )}
    </article>
  );
}
