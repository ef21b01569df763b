/** Joins a SLAB layout and rules into the function that a kernel's slab policy builds caches with. */
import { MIB, PAGE_SIZE } from '../memory/units.js'
import type { CacheSpec } from './cache.js'
import type { SlabPolicy } from './slab-allocator.js'
import { SlabCache, type SlabRules } from './slab-cache.js'
import { capturedLayout, type SlabLayout } from './slab-layout.js'

/** A machine with no more than this does not use larger slabs just to waste less. */
const SMALL_MACHINE_PAGES = (32 * MIB) / PAGE_SIZE

export function slabBuilder(
  layoutOf: (spec: CacheSpec, breakOrder: number) => SlabLayout | undefined,
  rules: SlabRules,
): SlabPolicy['build'] {
  return (slab, spec) => {
    const breakOrder = slab.pages.memory.presentPages > SMALL_MACHINE_PAGES ? 1 : 0
    const layout = spec.geometry ? capturedLayout(spec.geometry) : layoutOf(spec, breakOrder)
    if (layout === undefined) return undefined
    const isOffSlab = layout.management === 'off-slab'
    const management = isOffSlab ? slab.smallestGeneral(layout.managementBytes) : undefined
    return new SlabCache(slab.pages, spec, layout, rules, management)
  }
}
