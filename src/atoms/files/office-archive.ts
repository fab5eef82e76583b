import path from 'node:path';
import { promisify } from 'node:util';
import sax from 'sax';
import yauzl from 'yauzl';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';

/** Callbacks for an XML part. Names come without their namespace prefix, which differs between programs. */
interface XmlHandlers {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string, parent: string): void;
  close?(name: string): void;
}

/** A Word or Excel file, which is a ZIP archive of XML parts. */
export interface OfficeArchive {
  /** Streams a part through the handlers. Throws if the part is missing. */
  parse(part: string, handlers: XmlHandlers): Promise<void>;
  /** The parts that a part refers to. `''` stands for the archive itself. */
  relationsOf(part: string): Promise<{ id: string; type: string; part: string }[]>;
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

function createParser(handlers: XmlHandlers): sax.SAXParser {
  const parser = sax.parser(true);
  const parents: string[] = [];
  parser.onerror = (error) => {
    throw error;
  };
  parser.onopentag = ({ name, attributes }) => {
    parents.push(localName(name));
    const pairs = Object.entries(attributes).map(([key, value]) => [localName(key), value]);
    handlers.open?.(localName(name), Object.fromEntries(pairs));
  };
  parser.ontext = (text) => handlers.text?.(text, parents.at(-1) ?? '');
  parser.oncdata = parser.ontext;
  parser.onclosetag = () => {
    const name = parents.pop() ?? '';
    handlers.close?.(name);
  };
  return parser;
}

/** Opens an archive, and refuses one that would unpack to more than the limit. */
export async function openOfficeArchive(bytes: Buffer): Promise<OfficeArchive> {
  const zip = await promisify<Buffer, yauzl.ZipFile>(yauzl.fromBuffer)(bytes);
  const entries = new Map<string, yauzl.Entry>();
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: yauzl.Entry) => entries.set(entry.fileName.toLowerCase(), entry));
    zip.on('end', resolve).on('error', reject);
  });
  let unpacked = 0;

  async function parse(part: string, handlers: XmlHandlers): Promise<void> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw new Error(`it has no ${part}`);
    // The stated size can be trusted, because yauzl fails a stream that grows past it.
    unpacked += entry.uncompressedSize;
    if (unpacked > LIMITS.unpackedBytes) {
      throw new JustPromptError('limit', `it unpacks to more than ${LIMITS.unpackedBytes / 2 ** 20} MiB`);
    }
    const stream = await new Promise<NodeJS.ReadableStream>((resolve, reject) =>
      zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    const parser = createParser(handlers);
    for await (const chunk of stream.setEncoding('utf8')) parser.write(String(chunk));
    parser.close();
  }

  async function relationsOf(part: string) {
    const { dir, base } = path.posix.parse(part);
    const list = path.posix.join(dir, '_rels', `${base}.rels`);
    const relations: { id: string; type: string; part: string }[] = [];
    if (!entries.has(list.toLowerCase())) return relations;
    await parse(list, {
      open(_, { Id: id, Type: type, Target: target }) {
        if (!id || !type || !target) return;
        const resolved = path.posix.join(target.startsWith('/') ? '/' : `/${dir}`, target).slice(1);
        relations.push({ id, type: path.posix.basename(type), part: resolved });
      },
    });
    return relations;
  }

  return { parse, relationsOf };
}

/** The part that holds a document's body or a workbook's list of sheets. */
export async function mainPartOf(archive: OfficeArchive, usual: string): Promise<string> {
  return (await archive.relationsOf('')).find(({ type }) => type === 'officeDocument')?.part ?? usual;
}
