/** How large a captured state kmemfs rebuilds. */
import { KernelError } from '../mm/errors.js'
import { x86_64 } from '../mm/kernels/architectures.js'
import { MAX_DESCRIBED_PAGES } from '../mm/memory/mem-map.js'
import { sum } from '../mm/memory/units.js'
import {
  BLOCK_PAGES,
  type CacheLikeness,
  PAGE_SIZE,
  TOP_ORDER,
  type ZoneLikeness,
} from './first-form/likeness.js'
import { pageBlocksOf, slabPagesOf } from './sizing.js'

/** The page cache and anonymous memory are rebuilt page by page up to this: 64 GiB. */
export const MAX_REBUILT_PAGES = 1 << 24

const MAX_REBUILT_OBJECTS = 1 << 29

export function assertWithinLimits(
  presentPages: number,
  zones: readonly Pick<ZoneLikeness, 'freeBlocks'>[],
  caches: readonly CacheLikeness[],
): void {
  const wholeBlocks = sum(zones, (zone) => sum(zone.freeBlocks, (row) => row[TOP_ORDER]))
  const splitBlocks = sum(zones, (zone) => pageBlocksOf(zone.freeBlocks)) - wholeBlocks
  const objects = sum(caches, (cache) => cache.totalSlabs * cache.objectsPerSlab)
  const limits: [boolean, string][] = [
    [presentPages * PAGE_SIZE > x86_64.maxMemoryBytes, '4 TiB of memory'],
    [
      splitBlocks + slabPagesOf({ caches }) / BLOCK_PAGES > MAX_DESCRIBED_PAGES / BLOCK_PAGES,
      '128 GiB of slabs and split page blocks',
    ],
    [objects > MAX_REBUILT_OBJECTS, `${MAX_REBUILT_OBJECTS} slab objects`],
  ]
  const passed = limits.find(([isPassed]) => isPassed)
  if (passed)
    throw new KernelError(
      'E2BIG',
      `the capture has more than ${passed[1]}, which is kmemfs's limit`,
    )
}
