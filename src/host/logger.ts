/** The daemon's own log, through pino. It is loaded with the first entry, to keep start-up short. */
import { openSync } from 'node:fs'
import type { Logger as Pino } from 'pino'
import { attempt } from './failure.js'
import { requirePackage } from './package.js'

/** Each includes those before it. */
export const LOG_LEVELS = ['silent', 'error', 'info'] as const

export type LogLevel = (typeof LOG_LEVELS)[number]

export type Logger = (level: Exclude<LogLevel, 'silent'>, message: string, details?: object) => void

const STDERR = 2

/** Logs JSON lines to the file at `path`, or to standard error. */
export function createLogger(shown: LogLevel, path?: string): Logger {
  const dest = path === undefined ? STDERR : attempt(`write to ${path}`, () => openSync(path, 'a'))
  let logger: Pino | undefined
  return (level, message, details = {}) => {
    if (LOG_LEVELS.indexOf(level) > LOG_LEVELS.indexOf(shown)) return
    try {
      logger ??= startPino(dest)
      logger[level](details, '%s', message)
    } catch {
      // A log that cannot be written must not end the daemon.
    }
  }
}

function startPino(dest: number): Pino {
  const pino: typeof import('pino') = requirePackage('pino')
  const stream = pino.destination({ dest, sync: true, maxLength: 1 << 20 }).on('error', () => {})
  return pino({ name: 'kmemfs', base: { pid: process.pid } }, stream)
}
