/** The `slabs` file: each slab of one cache. */
import { NONE } from '../../mm/memory/units.js'
import type { KmemCache } from '../../mm/slab/cache.js'
import { SlabCache } from '../../mm/slab/slab-cache.js'
import { Field } from '../../mm/slab/slab-table.js'
import { lines } from '../../text/format.js'

const MAX_SLABS_SHOWN = 10000

export function renderSlabs(cache: KmemCache): string {
  const { geometry, slabs } = cache
  const colours =
    cache instanceof SlabCache
      ? ` colours=${cache.layout.colours} colour_step=${cache.layout.colourStepBytes}`
      : ''
  const head =
    `cache=${cache.name} objsize=${geometry.strideBytes} objperslab=${geometry.objectsPerSlab}` +
    ` order=${geometry.order}${colours} live=${cache.liveObjects}` +
    ` ctor_calls=${cache.constructorCalls} dtor_calls=${cache.destructorCalls}`
  const rows = slabs
    .ids()
    .slice(0, MAX_SLABS_SHOWN)
    .map((slab) => {
      const placing =
        cache instanceof SlabCache
          ? ` colour=${cache.colourOf(slab)} descriptor=${descriptorPlace(cache, slab)}`
          : ''
      return (
        `pfn=${slabs.get(slab, Field.Pfn)} list=${cache.placeOf(slab)} inuse=${slabs.get(slab, Field.InUse)}` +
        ` offset=${slabs.get(slab, Field.Offset)}${placing} free=${chainText(slabs.freeChain(slab))}`
      )
    })
  const hidden = slabs.size + cache.runs.total('slabs') - rows.length
  return lines([head, ...rows, ...(hidden > 0 ? [`and ${hidden} more slabs`] : [])])
}

function descriptorPlace(cache: SlabCache, slab: number): string {
  const object = cache.slabs.get(slab, Field.Management)
  return object === NONE ? cache.layout.management : `off-slab(${cache.managementCache?.name})`
}

/** `7,3..5,end`: the indexes in the order in which they will be used, with runs shortened. */
function chainText(chain: readonly number[]): string {
  const parts: string[] = []
  for (let first = 0, last = 0; first < chain.length; first = ++last) {
    while (chain[last + 1] === chain[last] + 1) last++
    parts.push(last > first ? `${chain[first]}..${chain[last]}` : `${chain[first]}`)
  }
  return [...parts, 'end'].join(',')
}
