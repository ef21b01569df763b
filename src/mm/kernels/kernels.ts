/** The kernels that a machine can run. */
import { KernelError } from '../errors.js'
import { KIB } from '../memory/units.js'
import type { Kernel, KernelName } from './kernel.js'
import { linux26 } from './linux-2.6.js'
import { linux61 } from './linux-6.1.js'
import { linux612Distro, linux612Distro16K, linux612Distro64K } from './linux-6.12-distro.js'
import { linux612 } from './linux-6.12.js'

/** With pages of 4 KiB. */
export const KERNELS: Readonly<Record<KernelName, Kernel>> = {
  'linux-2.6': linux26,
  'linux-6.1': linux61,
  'linux-6.12': linux612,
  'linux-6.12-distro': linux612Distro,
}

const BUILDS = [...Object.values(KERNELS), linux612Distro16K, linux612Distro64K]

export const PAGE_SIZES = [4 * KIB, 16 * KIB, 64 * KIB]

export const DEFAULT_KERNEL: KernelName = 'linux-6.1'

export function kernelFor(name: KernelName, pageSize = 4 * KIB): Kernel {
  const kernel = BUILDS.find((each) => each.name === name && each.geometry.pageSize === pageSize)
  if (kernel !== undefined) return kernel
  throw new KernelError(
    'EINVAL',
    `${name} has pages of 4K; for ${pageSize / KIB}K use ${linux612Distro.name}`,
  )
}
