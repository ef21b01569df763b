/** Gives a zone its captured page blocks, free lists and watermarks. */
import { MigrateType } from '../memory/page-lists.js'
import { clipRanges, log2, pagesIn, type Pfn, type PfnRange, sum } from '../memory/units.js'
import type { Zone } from '../page/zone.js'
import { canLayOut, firstPfnOf, forEachBlockIn, layOutRegion } from './region.js'
import type { ZoneState } from './state.js'
import { misfit, ZoneStock } from './stock.js'

/** Puts the free blocks on their lists, and returns the pages that are in use. */
export function restoreZone(zone: Zone, state: ZoneState): ZoneStock {
  const { geometry, blocks, layout } = zone
  assertFits(zone, state)
  const stock = new ZoneStock(zone, state.quotas)
  let usedPages = pagesIn(giganticRanges(state))
  for (const region of state.regions) {
    layOutRegion(geometry, region, (first, end, type, isFree) => {
      for (let pfn = first; pfn < end; pfn += geometry.blockPages) blocks.setType(pfn, type)
      if (isFree) return addFreeBlock(zone, first, log2(end - first))
      forEachBlockIn(geometry, layout.managed, [first, end], (pfn, order) => {
        stock.add(pfn, order, type)
        usedPages += 1 << order
      })
    })
  }
  if (usedPages + zone.freePages !== zone.managedPages) throw misfit()
  zone.cmaPages = blocks.counts[MigrateType.Cma] * geometry.blockPages
  restoreLevels(zone, state)
  return stock
}

/** The block joins the list of its page block's type. */
function addFreeBlock(zone: Zone, pfn: Pfn, order: number): void {
  if (order < zone.geometry.sectionOrder) zone.memMap.expand(pfn)
  zone.buddy.release(pfn, order, zone.blocks.typeOf(pfn), true)
}

/** What the zone keeps back: its watermarks, its lowmem reserves and its high-atomic blocks. */
export function restoreLevels(
  zone: Zone,
  { watermarks, lowmemReserve }: Pick<ZoneState, 'watermarks' | 'lowmemReserve'>,
): void {
  zone.highAtomicPages = zone.blocks.counts[MigrateType.HighAtomic] * zone.geometry.blockPages
  zone.boostPages = 0
  if (watermarks) [zone.minPages, zone.lowPages, zone.highPages, zone.boostPages] = watermarks
  lowmemReserve?.forEach((pages, index) => (zone.lowmemReserve[index] = pages))
}

function giganticRanges({ giganticPages }: ZoneState): PfnRange[] {
  return giganticPages.map(({ order, firstPfn, count }) => [
    firstPfn,
    firstPfn + count * 2 ** order,
  ])
}

/** The state may come from a journal that has been damaged. */
function assertFits({ geometry, layout, managedPages }: Zone, state: ZoneState): void {
  const ranges = [
    ...giganticRanges(state),
    ...state.regions.map((region): PfnRange => [firstPfnOf(geometry, region), region.endPfn]),
  ]
  let floor = geometry.blockStart(layout.span[0])
  for (const [first, end] of ranges) {
    if (first < floor || end > layout.span[1]) throw misfit()
    floor = end
  }
  const isSound =
    state.regions.every((region) => canLayOut(geometry, region)) &&
    state.giganticPages.every(({ order, firstPfn }) => firstPfn % 2 ** order === 0) &&
    sum(ranges, (range) => pagesIn(clipRanges(layout.managed, range))) === managedPages
  if (!isSound) throw misfit()
}
