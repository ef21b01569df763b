/** A kernel is a choice of policies. The allocators use these, and never ask for a version. */
import type { PageGeometry } from '../memory/geometry.js'
import type { GfpDialect } from '../page/gfp.js'
import type { PagePolicy } from '../page/zoned-memory.js'
import type { ObjectSpecs } from '../users/kernel-objects.js'
import type { SlabPolicy } from '../slab/slab-allocator.js'
import type { ZsmallocPolicy } from '../zsmalloc/zsmalloc.js'
import type { Architecture } from './architectures.js'

export const KERNEL_NAMES = ['linux-2.6', 'linux-6.1', 'linux-6.12'] as const

export type KernelName = (typeof KERNEL_NAMES)[number]

export interface Kernel {
  readonly name: KernelName
  /** The release whose behaviour is followed. */
  readonly release: string
  readonly architecture: Architecture
  readonly geometry: PageGeometry
  readonly gfp: GfpDialect
  readonly pages: PagePolicy
  readonly slab: SlabPolicy
  readonly zsmalloc: ZsmallocPolicy
  readonly hasCompaction: boolean
  readonly objects: ObjectSpecs
}
