/** Gigantic pages are larger than any block of the buddy allocator, so they are found by address. */
import { PageFlag } from '../memory/mem-map.js'
import { Owner } from '../memory/owner.js'
import { ORDINARY_TYPES } from '../memory/page-lists.js'
import { alignUp, NONE, type Pfn } from '../memory/units.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { type Zone, ZoneIndex } from '../page/zone.js'

/** Takes the first aligned range of a node that is wholly free, or returns NONE. */
export function takeGiganticPage(pages: PageAllocator, node: number, order: number): Pfn {
  const { topOrder } = pages.geometry
  const size = 1 << order
  for (const zone of pages.memory.nodes[node].zonelist(ZoneIndex.Top, true)) {
    const [start, end] = zone.layout.span
    for (let first = alignUp(start, size); first + size <= end; first += size) {
      if (!isFree(zone, first, first + size)) continue
      for (let pfn = first; pfn < first + size; pfn += 1 << topOrder) {
        pages.assign(zone, zone.buddy.takeFrom(pfn, topOrder), topOrder, Owner.Hugetlb)
        pages.memMap.set(pfn, PageFlag.Compound)
      }
      return first
    }
  }
  return NONE
}

function isFree({ memMap, blocks, geometry, id }: Zone, first: Pfn, end: Pfn): boolean {
  for (let pfn = first; pfn < end; pfn += 1 << geometry.topOrder) {
    if (!memMap.isFreeBlock(pfn, geometry.topOrder, id) || blocks.typeOf(pfn) >= ORDINARY_TYPES)
      return false
  }
  return true
}
