/** Of a name's 255 bytes, the rest is kept for `.md`, a twin's `_2` and a later run's `-2`. */
const MAX_BASE_NAME_BYTES = 236;

/** A file name per model, `<stem>_<model>.md`, that every file system takes and that no two slots share. */
export function answerFileNames(stem: string, modelsAsTyped: string[]): string[] {
  const bases = modelsAsTyped.map((model) => baseName(sanitize(stem), sanitize(model.trim())));
  const baseNames = new Set(bases.map(foldName));
  const used = new Set<string>();
  return bases.map((base) => {
    let name = base;
    // A twin gets `_2`, since `-2` marks a later run; and it never takes the name that another model has by right.
    for (let suffix = 2; used.has(foldName(name)) || (name !== base && baseNames.has(foldName(name))); suffix++) {
      name = `${base}_${suffix}`;
    }
    used.add(foldName(name));
    return `${name}.md`;
  });
}

/** A name as file systems that ignore case and accents' encoding compare it. */
export function foldName(name: string): string {
  return name.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}

/** Joins the two parts, cutting the longer where they don't fit. */
function baseName(stem: string, model: string): string {
  // Windows takes `con.anything` for a device.
  const head = stem.replace(/^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *\./i, '$1_');
  const tail = truncateToBytes(
    model,
    Math.max(MAX_BASE_NAME_BYTES / 2, MAX_BASE_NAME_BYTES - 1 - Buffer.byteLength(head)),
  );
  return `${truncateToBytes(head, MAX_BASE_NAME_BYTES - 1 - Buffer.byteLength(tail))}_${tail}`;
}

/** Turns what some file system refuses, or a listing would hide, into `_`. */
function sanitize(text: string): string {
  return text.replace(/[<>:"/\\|?*\p{Cc}\p{Cf}\p{Cs}\p{Cn}\p{Zl}\p{Zp}]/gu, '_');
}

/** The whole characters that fit in so many bytes of UTF-8. */
function truncateToBytes(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}
