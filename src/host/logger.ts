/** The daemon's own log, through pino. It is loaded with the first entry, to keep start-up short. */
import { openSync } from 'node:fs'
import { createRequire } from 'node:module'
import type { Logger as Pino } from 'pino'
import { attempt } from './failure.js'

export const LOG_LEVELS = ['error', 'warn', 'info', 'silent'] as const

export type LogLevel = (typeof LOG_LEVELS)[number]

export type Logger = () => Pino

const STDERR = 2

/** Logs JSON lines to the file at `path`, or to standard error. */
export function createLogger(level: LogLevel, path?: string): Logger {
  const dest = path === undefined ? STDERR : attempt(`write to ${path}`, () => openSync(path, 'a'))
  let logger: Pino | undefined
  return () => {
    if (logger) return logger
    const pino: typeof import('pino') = createRequire(import.meta.url)('pino')
    // A log that cannot be written must not end the daemon.
    const stream = pino.destination({ dest, sync: true, maxLength: 1 << 20 }).on('error', () => {})
    return (logger = pino({ name: 'kmemfs', level, base: { pid: process.pid } }, stream))
  }
}
