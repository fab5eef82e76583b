/** The argument with which the executable starts itself for a background run. */
export const WORKER_ARGUMENT = '--background-worker';
