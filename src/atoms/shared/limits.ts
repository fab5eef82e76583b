const MIB = 1024 * 1024;

/** Fixed limits. A request that exceeds one is rejected before it is held in memory or paid for. */
export const LIMITS = {
  slots: 64,
  modelStringLength: 2000,
  textFileBytes: 20 * MIB,
  attachmentBytes: 32 * MIB,
  unpackedBytes: 100 * MIB,
  attachmentFiles: 1000,
  answerBytes: 16 * MIB,
  schemaDepth: 32,
  schemaCheckMs: 1000,
  httpBodyBytes: 48 * MIB,
  httpBodiesBytes: 256 * MIB,
  queuedCalls: 1000,
  backgroundRuns: 16,
  queuedBackgroundRuns: 112,
} as const;
