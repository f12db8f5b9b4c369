export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Receives lines for the operator, never for standard output. */
export type Log = (level: LogLevel, message: string) => void;

export const silentLog: Log = () => {};
