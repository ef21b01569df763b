/** The daemon: serves one mount until it is unmounted or gets a signal. */
import { loadFuse } from '../host/fuse/binding.js'
import { preparePoint } from '../host/fuse/mount-point.js'
import { Mount } from '../host/fuse/mount.js'
import { createLogger } from '../host/logger.js'
import { bootFrom } from './boot.js'
import type { ServeOptions } from './mount.js'
import { report } from './outcome.js'

export async function serve(folder: string, options: ServeOptions): Promise<void> {
  const logger = createLogger(options.logLevel, options.log)
  loadFuse()
  const point = await preparePoint(folder)
  const system = await bootFrom(options)

  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve(signal))
  })
  const mount = await Mount.start(system, point, options.allowOther ?? false, logger)
  // A daemon must not keep the folder that it was started in busy.
  process.chdir('/')
  await report({ status: 0 })
  logger('info', 'mounted', { point, kernel: system.machine.kernel.name })

  const signal = await Promise.race([signalled, mount.ended])
  await mount.stop()
  logger('info', 'unmounted', { point, signal })
}
