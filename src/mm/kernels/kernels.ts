/** The kernels that a machine can run. */
import type { Kernel, KernelName } from './kernel.js'
import { linux26 } from './linux-2.6.js'
import { linux61 } from './linux-6.1.js'
import { linux612 } from './linux-6.12.js'

export const KERNELS: Readonly<Record<KernelName, Kernel>> = {
  'linux-2.6': linux26,
  'linux-6.1': linux61,
  'linux-6.12': linux612,
}

export const DEFAULT_KERNEL: KernelName = 'linux-6.1'
