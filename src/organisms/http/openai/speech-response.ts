import type { ServerResponse } from 'node:http';
import { extensionOf } from '../../../atoms/files/save-media.js';
import type { Media } from '../../../atoms/shared/data-types.js';
import type { RunEvent } from '../../../atoms/shared/events.js';
import type { RunResult, SlotResult } from '../../../atoms/shared/result.js';
import { shorten } from '../../../atoms/shared/utils.js';
import { extrasOf } from './one-slot.js';

/** Serialises a value for a header. The JSON is ASCII only, and is shortened to fit a proxy's header buffer. */
function headerJson(value: unknown): string {
  const json = JSON.stringify(value, (_, each) => {
    if (Array.isArray(each)) return each.slice(0, 5);
    return typeof each === 'string' ? shorten(each, 200) : each;
  });
  return json.replace(/[^ -~]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The headers of a recording. The body is the audio, so the notes so far are sent here. */
export function speechHeaders(mediaType: string, { runId, notes, results }: RunResult): Record<string, string> {
  const slot = results[0] as SlotResult;
  const known = mediaType.startsWith('audio/') && extensionOf(mediaType) !== 'bin';
  return {
    'content-type': known ? mediaType : 'application/octet-stream',
    'x-just-prompt': headerJson({ model: slot.resolvedModel, ...extrasOf(runId, notes, slot) }),
  };
}

/**
 * Sends speech as it is made. The status goes with the first piece, so a call that fails before it gets an error status.
 * What a slow client hasn't read is buffered, and the limit on an answer's size bounds that buffer.
 */
export class SpeechStream {
  private requestOpen = false;

  constructor(
    private readonly outgoing: ServerResponse,
    private readonly resultSoFar: () => RunResult,
  ) {}

  /** Handles one event of the run. A recording that came whole is left to be sent with its length and cost. */
  readonly onEvent = (event: RunEvent): void => {
    if (event.type === 'model-called') this.requestOpen = true;
    else if (event.type === 'model-returned') this.requestOpen = false;
    else if (event.type === 'audio' && this.requestOpen) this.write(event);
  };

  private write({ mediaType, data }: Media): void {
    const { outgoing } = this;
    if (outgoing.destroyed) return;
    if (!outgoing.headersSent)
      outgoing.writeHead(200, { ...speechHeaders(mediaType, this.resultSoFar()), 'x-accel-buffering': 'no' });
    outgoing.write(Buffer.from(data, 'base64'));
  }

  /** Ends the response. Audio has no place for an error, so an incomplete recording breaks the connection instead. */
  end({ status, finish }: SlotResult): void {
    if (status === 'ok' && finish === 'stop') this.outgoing.end();
    else this.outgoing.socket?.destroySoon();
  }
}
