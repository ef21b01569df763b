/** Runs a user's command in the foreground, as a shell would. */
import { spawn } from 'node:child_process'
import { openSync } from 'node:fs'
import { constants } from 'node:os'
import { isatty } from 'node:tty'
import { printable } from '../text/format.js'
import { codeOf, reasonOf } from './failure.js'

const PASSED_ON = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT'] as const

/**
 * Resolves to its exit status: 128 plus the number of a signal that ended it, 127 if not found.
 * `withheld` is a descriptor of this process that the command must not inherit.
 */
export function runChild(
  [program, ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
  withheld?: number,
): Promise<number> {
  // Node cannot mark a descriptor close-on-exec, but it can put another in its place.
  const stdio = Array.from({ length: (withheld ?? 2) + 1 }, (_, fd) =>
    fd <= 2 ? 'inherit' : fd === withheld ? openSync('/dev/null', 'r') : 'ignore',
  )
  return new Promise((resolve) => {
    const child = spawn(program, args, { stdio, env })
    for (const signal of PASSED_ON) {
      // A terminal sends these two to the child itself.
      const isSentByTerminal = isatty(0) && (signal === 'SIGINT' || signal === 'SIGQUIT')
      process.on(signal, () => isSentByTerminal || child.kill(signal))
    }
    child.on('exit', (status, signal) =>
      resolve(status ?? 128 + constants.signals[signal ?? 'SIGKILL']),
    )
    child.on('error', (error) => {
      process.stderr.write(`kmemfs: cannot run ${printable(program)}: ${reasonOf(error)}\n`)
      resolve(codeOf(error) === 'ENOENT' ? 127 : 126)
    })
  })
}
