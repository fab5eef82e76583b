import type { HttpBindings } from '@hono/node-server';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { HttpError } from './errors.js';

/** Bodies up to this size are always accepted, so that a few large requests can't block everyone else. */
const SMALL_BYTES = 64 * 1024;

function tooLarge(): HttpError {
  const message = `The request is over the limit of ${LIMITS.httpBodyBytes / 2 ** 20} MiB. Send less.`;
  return new HttpError(413, message, { code: 'limit' });
}

/** The error for a body that doesn't fit because other requests have used up the total limit. */
function serverBusy(): JustPromptError {
  const message = `The requests under way fill the limit of ${LIMITS.httpBodiesBytes / 2 ** 20} MiB. Try again shortly.`;
  return new JustPromptError('busy', message);
}

/**
 * Reads request bodies and limits their total size. A body counts until its response ends, because the call keeps it in
 * memory.
 */
export class BodyReader {
  private held = 0;

  /** Reads a body directly from Node's stream, which is much cheaper than going through a web stream. */
  read({ incoming, outgoing }: HttpBindings): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      if (Number(incoming.headers['content-length']) > LIMITS.httpBodyBytes) return reject(tooLarge());
      let chunks: Buffer[] | undefined = [];
      let bytes = 0;
      let counted = 0;
      /** Drops the body and subtracts it from the total. */
      const release = () => {
        this.held -= counted;
        counted = 0;
        chunks = undefined;
      };
      /** Stores a chunk. A body that doesn't fit is still read to its end, or the client might never see the error. */
      const take = (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > LIMITS.httpBodyBytes) {
          release();
          incoming.off('data', take);
          return reject(tooLarge());
        }
        chunks?.push(chunk);
        if (!chunks || bytes <= SMALL_BYTES) return;
        if (counted === 0) outgoing.once('close', release);
        this.held += bytes - counted;
        counted = bytes;
        if (this.held > LIMITS.httpBodiesBytes || outgoing.destroyed) release();
      };
      incoming.on('data', take);
      incoming.on('end', () => (chunks ? resolve(Buffer.concat(chunks.splice(0))) : reject(serverBusy())));
      incoming.on('error', () => {
        release();
        reject(new JustPromptError('cancelled', 'The request broke off. Send it again.'));
      });
    });
  }
}
