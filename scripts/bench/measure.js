// What the benchmarks share: daemons that are always cleaned up, and medians.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readFileSync, rmdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

export const CTL = 'sys/kernel/debug/kmemfs'

export const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url))

export const MAIN = pathOf('dist/cli/launcher.cjs')

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

export function milliseconds(action) {
  const start = performance.now()
  action()
  return performance.now() - start
}

/** The median of `runs` results. */
export async function typical(runs, measure) {
  const results = []
  while (results.length < runs) results.push(await measure())
  return median(results)
}

export function call(program, args, env = {}) {
  const { status, stderr } = spawnSync(program, args, {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  })
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${stderr}`)
}

/** A figure of /proc/PID/status, in bytes. */
export function statusBytes(pid, key) {
  return (
    1024 *
    Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1])
  )
}

/** Runs `work(root, pid)` while `command(root)` serves a file system that has proc/meminfo. */
export async function withDaemon(command, work) {
  const root = mkdtempSync(join(tmpdir(), 'kmemfs-bench-'))
  const [program, ...args] = command(root)
  const daemon = spawn(program, args, { stdio: 'ignore' })
  const ended = once(daemon, 'exit')
  try {
    while (!existsSync(join(root, 'proc/meminfo'))) {
      if (daemon.exitCode !== null) throw new Error(`${program} ${args.join(' ')} did not mount`)
      await setTimeout(10)
    }
    return await work(root, daemon.pid)
  } finally {
    daemon.kill()
    await ended
    rmdirSync(root)
  }
}

export function withMount(options, work) {
  return withDaemon(
    (root) => [process.execPath, MAIN, 'mount', '--foreground', root, ...options],
    work,
  )
}
