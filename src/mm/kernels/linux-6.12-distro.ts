/** Linux 6.12 with Debian 13's memory options and CMA: on x86-64, or on arm64 with larger pages. */
import { PageGeometry } from '../memory/geometry.js'
import { KIB, MIB } from '../memory/units.js'
import { Gfp } from '../page/gfp.js'
import { arm64, x86_64 } from './architectures.js'
import type { ConfigOption, Kernel } from './kernel.js'
import { DISTRO_OBJECTS } from './linux-6.12-slab.js'
import { buildLinux612 } from './linux-6.12.js'

const OPTIONS: readonly ConfigOption[] = [
  'CMA',
  'COMPACTION',
  'HUGETLB_PAGE',
  'KSM',
  'MEMCG',
  'MEMORY_FAILURE',
  'NUMA',
  'NUMA_BALANCING',
  'PRINTK_TIME',
  'PROC_PAGE_MONITOR',
  'SLAB_MERGE_DEFAULT',
  'SLUB',
  'TRANSPARENT_HUGEPAGE',
  'ZONE_DEVICE',
  'ZSWAP',
]

const common = {
  name: 'linux-6.12-distro',
  objects: DISTRO_OBJECTS,
  userPageFlags: {
    anonymous: Gfp.HardWall | Gfp.Compound | Gfp.Zero,
    file: Gfp.HardWall | Gfp.Compound,
  },
} as const

/** A page block is a huge page. Memory can be plugged in by pieces of 2 MiB. */
export const linux612Distro = buildLinux612({
  ...common,
  config: new Set([...OPTIONS, 'X86']),
  geometry: new PageGeometry(4 * KIB, 10, 9),
  architecture: x86_64,
  hugePageOrders: [9],
  onlineBytes: 2 * MIB,
})

/** The largest block is a huge page. Runs of page table entries make two more sizes of those. */
function onArm64(pageSize: number, hugePageOrders: readonly number[]): Kernel {
  const [order] = hugePageOrders
  return buildLinux612({
    ...common,
    config: new Set(OPTIONS),
    geometry: new PageGeometry(pageSize, order, order),
    architecture: arm64(pageSize),
    hugePageOrders,
    onlineBytes: 2 * MIB,
  })
}

export const linux612Distro16K = onArm64(16 * KIB, [11, 7, 16])
export const linux612Distro64K = onArm64(64 * KIB, [13, 5, 18])
