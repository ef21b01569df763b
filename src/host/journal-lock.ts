/** One process at a time may write a journal. The kernel drops the lock however that process ends. */
import { spawnSync } from 'node:child_process'
import { closeSync, fstatSync, openSync, statSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { attempt, Failure } from './failure.js'
import { hold, type Outcome } from './rendezvous.js'

/** A process that has just been killed may hold the lock a moment longer. */
const TRIES = 20
const PAUSE_MS = 50

/**
 * Opens the journal at its real path, making it if need be, and locks it in two ways. A socket's
 * name needs no other program. `flock` also reaches other containers and the file's other names.
 */
export async function openLocked(path: string): Promise<number> {
  const byName = await patiently(path, () => hold(`journal ${path}`))
  let fd = -1
  const byFile = await patiently(path, async () => {
    fd = attempt(`use the journal ${path}`, () => openSync(path, 'a+'))
    const outcome = lockFile(fd)
    // The last holder may have put another file in its place.
    const isCurrent = fstatSync(fd).ino === statSync(path, { throwIfNoEntry: false })?.ino
    if (outcome !== 'taken' && isCurrent) return outcome
    closeSync(fd)
    return 'taken'
  })
  if (process.platform === 'linux' && byName !== 'held' && byFile !== 'held')
    throw new Failure(`cannot lock the journal ${path}; install flock, or Node 20.8 or later`)
  return fd
}

/** The lock belongs to the open file, so it outlives the program that takes it. */
export function lockFile(fd: number): Outcome {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  })
  if (status === 0) return 'held'
  return status === 1 && stderr.length === 0 ? 'taken' : 'unavailable'
}

async function patiently(path: string, lock: () => Promise<Outcome>): Promise<Outcome> {
  for (let tries = 0; tries < TRIES; tries++) {
    const outcome = await lock()
    if (outcome !== 'taken') return outcome
    await setTimeout(PAUSE_MS)
  }
  throw new Failure(`another kmemfs is using the journal ${path}; unmount that first`)
}
