/** The state of another machine, as plain data. A journal stores it, so its JSON form must last. */
import type { Hardware } from '../../mm/hardware.js'
import type { KernelName } from '../../mm/kernels/kernel.js'
import type { Geometry } from '../../mm/slab/cache.js'

/** The pages, orders and migrate types that a likeness counts in. */
export const PAGE_SIZE = 4096
export const KIB_PER_PAGE = 4
export const TOP_ORDER = 10
export const ORDERS = TOP_ORDER + 1
export const BLOCK_PAGES = 1 << TOP_ORDER
export const MIGRATE_TYPES = 4

export interface CapturedMachine {
  readonly kernel: KernelName
  readonly hardware: Hardware
  /** Lines for the files of `/proc/sys/vm`, by file name. */
  readonly sysctl: Readonly<Record<string, string>>
  readonly likeness: Likeness
}

export interface Likeness {
  /** One for each zone of the hardware, in the same order. */
  readonly zones: readonly ZoneLikeness[]
  /** Oldest first. */
  readonly caches: readonly CacheLikeness[]
  readonly filePages: number
  readonly bufferPages: number
  readonly anonPages: number
}

export interface ZoneLikeness {
  /** The page block from which the free blocks are laid out. */
  readonly patternPfn: number
  /** By migrate type, then by order. */
  readonly freeBlocks: readonly (readonly number[])[]
  readonly watermarks?: readonly [min: number, low: number, high: number, boost: number]
  readonly lowmemReserve?: readonly number[]
}

export interface CacheLikeness extends Geometry {
  readonly name: string
  readonly activeObjects: number
  readonly totalObjects: number
  readonly activeSlabs: number
  readonly totalSlabs: number
  readonly tunables: readonly [limit: number, batchCount: number, sharedFactor: number]
}
