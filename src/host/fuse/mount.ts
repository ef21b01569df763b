/** A live mount, served by this process. */
import { readdirSync, readlinkSync } from 'node:fs'
import type { System } from '../../tree/system.js'
import type { Logger } from '../logger.js'
import { mountAt, mountTable } from '../mount-table.js'
import { hold } from '../rendezvous.js'
import { fuseHandlers } from './adapter.js'
import { startFuse } from './binding.js'
import { daemonName, detach } from './mount-point.js'

/** The addon does not say when the mount has gone, so the daemon looks this often. */
const WATCH_MS = 200

export class Mount {
  /** Resolves when the mount has gone, whoever took it away. */
  readonly ended: Promise<void>
  private readonly device: string | undefined
  /** libfuse's descriptor. A child that inherited it would keep a dead mount waiting for ever. */
  readonly channel = fuseDescriptor()
  private hasName = false

  private constructor(point: string) {
    this.device = mountAt(point)?.device
    this.ended = new Promise((resolve) => {
      const look = (): void => {
        if (this.currentPoint() === undefined) resolve()
        // The last daemon to have this device number may not have ended yet.
        else if (!this.hasName)
          void hold(daemonName(`${this.device}`), look).then(
            (outcome) => (this.hasName ||= outcome !== 'taken'),
          )
      }
      setInterval(look, WATCH_MS)
      look()
    })
  }

  /** Resolves once the tree answers. `point` must have been prepared, and FUSE loaded. */
  static async start(
    system: System,
    point: string,
    allowsOthers: boolean,
    logger: Logger,
  ): Promise<Mount> {
    system.log.listener = (line) => logger('info', line)
    await new Promise<void>((ready) => {
      const handlers = fuseHandlers(system.files, {
        ready,
        crashed: (err, operation) =>
          logger('error', 'a request failed inside kmemfs', { err, operation }),
        refusedOpen(path, error) {
          system.log.add(`${path}: open: ${error.message}`)
          system.files.invalidate()
        },
      })
      startFuse(point, allowsOthers, handlers)
    })
    return new Mount(point)
  }

  async stop(): Promise<void> {
    const point = this.currentPoint()
    if (point !== undefined && mountAt(point)?.device === this.device) await detach(point)
  }

  /** Once libfuse has closed its channel, the device number may be another mount's. */
  private currentPoint(): string | undefined {
    if (this.channel !== undefined && !isFuseChannel(this.channel)) return undefined
    return mountTable().find(({ device, root }) => device === this.device && root === '/')?.point
  }
}

function fuseDescriptor(): number | undefined {
  return readdirSync('/proc/self/fd').map(Number).findLast(isFuseChannel)
}

function isFuseChannel(fd: number): boolean {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`) === '/dev/fuse'
  } catch {
    return false
  }
}
