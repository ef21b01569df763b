/** The daemon: serves one mount until it is unmounted or gets a signal. */
import { preparePoint } from '../host/fuse/mount-point.js'
import { Mount } from '../host/fuse/mount.js'
import { bootFrom } from './boot.js'
import { report } from './outcome.js'
import { type ServeOptions, settingsOf } from './serve-options.js'

export async function serve(folder: string, options: ServeOptions): Promise<void> {
  const settings = await settingsOf(options)
  const { logger, transport } = settings
  const point = await preparePoint(folder)
  const system = await bootFrom(options)

  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve(signal))
  })
  const mount = await Mount.start(system, point, settings)
  const ended = mount.watch()
  // A daemon must not keep the folder that it was started in busy.
  process.chdir('/')
  await report({ status: 0 })
  logger('info', 'mounted', { point, kernel: system.machine.kernel.name, fuse: transport.name })

  const signal = await Promise.race([signalled, ended])
  await mount.stop()
  logger('info', 'unmounted', { point, signal })
}
