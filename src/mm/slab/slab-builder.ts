/** Joins a SLAB layout and rules into the function that a kernel's slab policy builds caches with. */
import { MIB } from '../memory/units.js'
import type { CacheSpec } from './cache.js'
import type { SlabPolicy } from './slab-allocator.js'
import { SlabCache, type SlabRules } from './slab-cache.js'
import { capturedLayout, type OrderLimits, type SlabLayout } from './slab-layout.js'

/** A machine with no more than this does not use larger slabs just to waste less. */
const SMALL_MACHINE_BYTES = 32 * MIB

export function slabBuilder(
  layoutOf: (spec: CacheSpec, limits: OrderLimits) => SlabLayout | undefined,
  rules: SlabRules,
): SlabPolicy['build'] {
  return (slab, spec) => {
    const { pageSize, topOrder } = slab.pages.geometry
    const breakOrder = slab.pages.memory.presentPages * pageSize > SMALL_MACHINE_BYTES ? 1 : 0
    const layout = spec.geometry
      ? capturedLayout(spec.geometry)
      : layoutOf(spec, { pageSize, topOrder, breakOrder })
    if (layout === undefined) return undefined
    const isOffSlab = layout.management === 'off-slab'
    const management = isOffSlab ? slab.smallestGeneral(layout.managementBytes) : undefined
    return new SlabCache(slab.pages, spec, layout, rules, management)
  }
}
