/** `inspect/caches/CACHE`: the slabs on each list of a cache, object by object. */
import { clamp, divide } from '../../../mm/memory/units.js'
import type { KmemCache } from '../../../mm/slab/cache.js'
import { Field, type ObjectRef } from '../../../mm/slab/slab-table.js'
import { lines } from '../../../text/format.js'

/** Every slab is counted. Of each list, only so many are drawn, and fewer if they are large. */
const MAX_SLABS_DRAWN = 128
const MAX_OBJECTS_DRAWN = 16384

interface List {
  slabs: number
  readonly drawn: number[]
}

export function renderCache(cache: KmemCache): string {
  const { strideBytes, objectsPerSlab, order } = cache.geometry
  const cached = new Set(cache.cachedObjects())
  const { runs } = cache
  const objects = cache.slabs.totalObjects + runs.total('objects')
  const rows = [
    `cache=${cache.name} objsize=${strideBytes} objperslab=${objectsPerSlab} order=${order}` +
      ` live=${cache.liveObjects} cached=${cached.size} objects=${objects}`,
  ]
  for (const [name, { slabs, drawn }] of listsOf(cache)) {
    rows.push(`list=${name} slabs=${slabs}`)
    for (const slab of drawn)
      rows.push(`  pfn=${cache.slabs.get(slab, Field.Pfn)} objects=${draw(cache, slab, cached)}`)
  }
  // A captured machine's slabs may be only counted, and then cannot be drawn.
  if (runs.size > 0) rows.push(`list=run slabs=${runs.total('slabs')}`)
  return lines(rows)
}

/** The lists that have a slab, by name. */
function listsOf(cache: KmemCache): [string, List][] {
  const most = clamp(divide(MAX_OBJECTS_DRAWN, cache.geometry.objectsPerSlab), 1, MAX_SLABS_DRAWN)
  const lists = new Map<string, List>()
  for (const slab of cache.slabs.ids()) {
    const name = cache.placeOf(slab)
    let list = lists.get(name)
    if (list === undefined) lists.set(name, (list = { slabs: 0, drawn: [] }))
    if (list.slabs++ < most) list.drawn.push(slab)
  }
  return [...lists].sort(([a], [b]) => (a < b ? -1 : 1))
}

function draw({ slabs }: KmemCache, slab: number, cached: ReadonlySet<ObjectRef>): string {
  const free = new Set(slabs.freeChain(slab))
  let text = ''
  for (let index = 0; index < slabs.get(slab, Field.Capacity); index++)
    text += free.has(index) ? '.' : cached.has(slabs.refOf(slab, index)) ? 'c' : '#'
  return text
}
