/**
 * A blueprint says all there is to say about a machine at boot, whether it came from options, a
 * machine file or a capture. A journal stores it, so its JSON form is a format that must last.
 */
import type { Likeness } from '../capture/first-form/likeness.js'
import type { Hardware } from '../mm/hardware.js'
import type { KernelName } from '../mm/kernels/kernel.js'

export interface Blueprint {
  readonly kernel: KernelName
  /** In bytes. By default it is 4 KiB. */
  readonly pageSize?: number
  readonly hardware: Hardware
  /** Lines for the files of `/proc/sys/vm`, by file name. */
  readonly sysctl: Readonly<Record<string, string>>
  /** The state of another machine, to start from instead of empty memory. */
  readonly likeness?: Likeness
}
