import { plainText } from '../../atoms/shared/plain-text.js';

/** Formats a size, such as `98 MB` or `2.5 GB`. */
export function formatSize(bytes: number): string {
  return bytes < 1e9 ? `${Math.max(1, Math.round(bytes / 1e6))} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

/** Shows download progress. A terminal gets one line that is redrawn, and other streams get a new line every 10%. */
export function createProgress(stream: NodeJS.WriteStream) {
  let shown: { name: string; step: number } | undefined;
  /** Moves the cursor past the progress line. */
  const end = () => {
    if (shown && stream.isTTY) stream.write('\n');
    shown = undefined;
  };
  /** Updates the progress of one file. */
  const show = (name: string, bytes: number, total: number | undefined) => {
    const step = Math.floor(((total ? bytes / total : bytes / 1e9) * 100) / (stream.isTTY ? 1 : 10));
    if (shown?.name !== name) end();
    else if (shown.step === step) return;
    shown = { name, step };
    const amount = total ? `${Math.floor((bytes / total) * 100)}% of ${formatSize(total)}` : formatSize(bytes);
    const line = `${amount}  ${plainText(name)}`;
    stream.write(stream.isTTY ? `\r${line.slice(0, (stream.columns || 80) - 1)}` : `${line}\n`);
  };
  return { show, end };
}
