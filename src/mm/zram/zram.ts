/** The zram driver: its devices, by number. A machine boots with `zram0`. */
import { type Findings, KernelError } from '../errors.js'
import { sum } from '../memory/units.js'
import { type PastTraffic, ZramDevice, type ZramServices } from './device.js'

export const MAX_DEVICES = 32

export const ZRAM_MAJOR = 254

export class Zram {
  readonly devices = new Map<string, ZramDevice>()
  private readonly past: PastTraffic = { pagesRead: 0, pagesWritten: 0 }

  constructor(private readonly services: ZramServices) {
    this.add()
  }

  /** Since boot, on all devices. A reset clears a device's own counts, but not these. */
  get pagesRead(): number {
    return this.past.pagesRead + sum(this.devices.values(), ({ disk }) => disk?.pagesRead ?? 0)
  }

  get pagesWritten(): number {
    return (
      this.past.pagesWritten + sum(this.devices.values(), ({ disk }) => disk?.pagesWritten ?? 0)
    )
  }

  /** Makes a device with the lowest unused number (`hot_add`). */
  add(): ZramDevice {
    if (this.devices.size >= MAX_DEVICES) {
      throw new KernelError(
        'E2BIG',
        `kmemfs holds at most ${MAX_DEVICES} zram devices; remove some`,
      )
    }
    let number = 0
    while (this.devices.has(`zram${number}`)) number++
    const device = new ZramDevice(number, this.services, this.past)
    this.devices.set(device.name, device)
    return device
  }

  remove(number: number): void {
    const device = this.devices.get(`zram${number}`)
    if (device === undefined)
      throw new KernelError('ENODEV', `there is no zram${number}; see sys/block`)
    device.reset()
    this.devices.delete(device.name)
  }

  check(findings: Findings): void {
    for (const device of this.devices.values()) device.check(findings)
  }
}
