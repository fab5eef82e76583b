const CELLS = 20;

/** Runs `work(onProgress)` under a bar on stderr: redrawn on a terminal, and elsewhere a line per quarter. */
export async function withProgress(label, work, stream = process.stderr) {
  let shown;
  const show = (bytes, total) => {
    const step = Math.floor((bytes / total) * (stream.isTTY ? 100 : 4));
    if (step === shown) return;
    shown = step;
    const bar = '█'.repeat(Math.floor((CELLS * bytes) / total)).padEnd(CELLS, '░');
    const percent = String(Math.floor((100 * bytes) / total)).padStart(3);
    const line = `${bar} ${percent}% of ${Math.round(total / 1e6)} MB  ${label}`;
    stream.write(stream.isTTY ? `\r${line.slice(0, (stream.columns || 80) - 1)}` : `${line}\n`);
  };
  try {
    return await work(show);
  } finally {
    if (stream.isTTY && shown !== undefined) stream.write('\n');
  }
}
