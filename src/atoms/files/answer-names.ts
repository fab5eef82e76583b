/** A file name may have 255 bytes. The rest is reserved for `.md` and for suffixes such as `_2` and `-2`. */
const MAX_BASE_NAME_BYTES = 236;

/** Returns one file name per model, `<stem>_<model>.md`. The names are unique, and valid on every file system. */
export function answerFileNames(stem: string, modelsAsTyped: string[]): string[] {
  const bases = modelsAsTyped.map((model) => baseName(sanitize(stem), sanitize(model.trim())));
  const baseNames = new Set(bases.map(foldName));
  const used = new Set<string>();
  return bases.map((base) => {
    let name = base;
    // A duplicate gets `_2`, because `-2` marks a later run. It skips any name that is another model's base name.
    for (let suffix = 2; used.has(foldName(name)) || (name !== base && baseNames.has(foldName(name))); suffix++) {
      name = `${base}_${suffix}`;
    }
    used.add(foldName(name));
    return `${name}.md`;
  });
}

/** Normalises a name for comparison, as file systems that ignore case and Unicode normalisation do. */
export function foldName(name: string): string {
  return name.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}

/** Joins the stem and the model, and shortens the longer one if the name would be too long. */
function baseName(stem: string, model: string): string {
  // Windows treats `con.anything` as a device.
  const head = stem.replace(/^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *\./i, '$1_');
  const tail = truncateToBytes(
    model,
    Math.max(MAX_BASE_NAME_BYTES / 2, MAX_BASE_NAME_BYTES - 1 - Buffer.byteLength(head)),
  );
  return `${truncateToBytes(head, MAX_BASE_NAME_BYTES - 1 - Buffer.byteLength(tail))}_${tail}`;
}

/** Replaces with `_` the characters that are invisible, or that some file system forbids. */
function sanitize(text: string): string {
  return text.replace(/[<>:"/\\|?*\p{Cc}\p{Cf}\p{Cs}\p{Cn}\p{Zl}\p{Zp}]/gu, '_');
}

function truncateToBytes(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}
