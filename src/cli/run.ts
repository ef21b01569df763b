/** `kmemfs run` */
import { mkdtempSync, realpathSync, rmdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { runChild } from '../host/child.js'
import { attempt } from '../host/failure.js'
import { Mount } from '../host/fuse/mount.js'
import { bootFrom } from './boot.js'
import { type ServeOptions, settingsOf } from './serve-options.js'

/** This process serves the mount itself, so there is no daemon to start or to leave behind. */
export async function run(command: string[], options: ServeOptions): Promise<void> {
  const settings = await settingsOf(options)
  const system = await bootFrom(options)
  // From here on a signal must not end this process before it has cleaned up.
  let earlySignal: NodeJS.Signals | undefined
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.once(signal, () => (earlySignal = signal))

  const point = attempt(`make a mount point in ${tmpdir()}`, () =>
    realpathSync(mkdtempSync(join(tmpdir(), 'kmemfs-'))),
  )
  try {
    const mount = await Mount.start(system, point, settings)
    try {
      process.exitCode = earlySignal
        ? 1
        : await runChild(command, { ...process.env, KMEMFS: point }, mount.channel)
    } finally {
      await mount.stop()
    }
  } finally {
    rmdirSync(point)
  }
}
