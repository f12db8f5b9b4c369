import { LOG_LEVELS, type Log, type LogLevel } from '../../core/log.js';
import { paint, printable } from './paint.js';

export const LOG_FORMATS = ['text', 'json'] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

/** Wipes the progress line that may stand on a terminal. */
export const CLEAR_LINE = '\r\u001b[K';

function asText(level: LogLevel, message: string): string {
  const { stderr } = process;
  const label =
    level === 'info'
      ? ''
      : `${paint(stderr, level === 'error' ? 'red' : level === 'warn' ? 'yellow' : 'dim', `${level}:`)} `;
  return `${stderr.isTTY ? CLEAR_LINE : ''}${label}${printable(message)}`;
}

/** Logs to standard error, a line for each message. */
export function createLog(format: LogFormat, least: LogLevel): Log {
  return (level, message, details) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least)) return;
    const line =
      format === 'json'
        ? JSON.stringify({ time: new Date().toISOString(), level, message, ...details })
        : asText(level, message);
    process.stderr.write(`${line}\n`);
  };
}
