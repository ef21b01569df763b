/**
 * Gives sized zones their addresses. Within a zone, whole page blocks in use come first, then the
 * pattern of free blocks. Holes and reserved pages are the lowest pages that are not free.
 */
import { zoneWindow } from '../mm/hardware.js'
import { PFN_LIMIT } from '../mm/kernels/architectures.js'
import { linux61 } from '../mm/kernels/linux-6.1.js'
import { alignUp, type Pfn, type PfnRange, sum } from '../mm/memory/units.js'
import { layOut, pageBlocksFor } from '../mm/page/free-pattern.js'
import { ZoneIndex, type ZoneLayout } from '../mm/page/zone.js'
import { BLOCK_PAGES, type ZoneLikeness } from './first-form/likeness.js'
import { pageBlocksOf, type SizedZone } from './sizing.js'

export interface PlacedZone extends ZoneLayout {
  readonly patternPfn: Pfn
}

/** Visits the pieces of each migrate type's pattern in turn. */
export function layOutTypes(
  freeBlocks: readonly (readonly number[])[],
  first: Pfn,
  visit: (pfn: Pfn, order: number, isFree: boolean, type: number) => void,
): void {
  freeBlocks.forEach((row, type) => {
    layOut(row, first, (pfn, order, isFree) => visit(pfn, order, isFree, type))
    first += pageBlocksFor(row) * BLOCK_PAGES
  })
}

/** The runs of pages in `window` that are not free, in address order. */
function usedRanges(
  freeBlocks: readonly (readonly number[])[],
  patternPfn: Pfn,
  [first, end]: PfnRange,
): PfnRange[] {
  const ranges: PfnRange[] = []
  layOutTypes(freeBlocks, patternPfn, (pfn, order, isFree) => {
    if (!isFree) return
    if (pfn > first) ranges.push([first, pfn])
    first = pfn + (1 << order)
  })
  return first < end ? [...ranges, [first, end]] : ranges
}

/** The managed pages that are not to be free, in address order. */
export function usedManagedRanges(
  { managed, span }: ZoneLayout,
  { freeBlocks, patternPfn }: Pick<ZoneLikeness, 'freeBlocks' | 'patternPfn'>,
): PfnRange[] {
  const used = usedRanges(freeBlocks, patternPfn, span)
  const ranges: PfnRange[] = []
  for (let u = 0, m = 0; u < used.length && m < managed.length;) {
    const common: PfnRange = [
      Math.max(used[u][0], managed[m][0]),
      Math.min(used[u][1], managed[m][1]),
    ]
    if (common[0] < common[1]) ranges.push(common)
    if (used[u][1] < managed[m][1]) u++
    else m++
  }
  return ranges
}

export function placeZones(zones: readonly SizedZone[]): PlacedZone[] {
  // A machine whose memory starts higher than kmemfs reaches is packed from address 0.
  const room =
    PFN_LIMIT - sum(zones, (zone) => alignUp(zone.presentPages, BLOCK_PAGES) + BLOCK_PAGES)
  const hasDma32 = zones.some((zone) => zone.index === ZoneIndex.Dma32)
  const startOf = ({ captured, index }: SizedZone): Pfn => {
    const usual = hasDma32 ? zoneWindow(linux61, Math.min(index, ZoneIndex.Normal))[0] : 0
    const start = Math.floor(captured.figures.start_pfn ?? usual)
    return start >= 0 && start <= room ? start : 0
  }
  let floor = 0
  const placed = zones.map((zone) => {
    const start = Math.max(floor, linux61.geometry.blockStart(startOf(zone)))
    const end =
      start +
      Math.max(alignUp(zone.presentPages, BLOCK_PAGES), pageBlocksOf(zone.freeBlocks) * BLOCK_PAGES)
    const patternPfn = end - pageBlocksOf(zone.freeBlocks) * BLOCK_PAGES
    const used = usedRanges(zone.freeBlocks, patternPfn, [start, end])
    const present = without(used, end - start - zone.presentPages, [start, end])
    const managed = without(used, end - start - zone.managedPages, [start, end])
    const first = Math.max(floor, Math.min(startOf(zone), present[0][0]))
    floor = end
    const span: PfnRange = [
      first,
      Math.max(end, Math.min(PFN_LIMIT, first + (zone.captured.figures.spanned ?? 0))),
    ]
    return {
      node: zone.captured.node,
      index: zone.index,
      name: zone.captured.name,
      span,
      present,
      managed,
      patternPfn,
    }
  })
  return placed.map((zone, i) => ({
    ...zone,
    span: [zone.span[0], Math.min(zone.span[1], placed[i + 1]?.span[0] ?? Infinity)],
  }))
}

/** `window` less the first `pages` pages of `used`. */
function without(used: readonly PfnRange[], pages: number, [next, end]: PfnRange): PfnRange[] {
  const ranges: PfnRange[] = []
  for (const [first, last] of used) {
    if (pages === 0) break
    const taken = Math.min(pages, last - first)
    if (first > next) ranges.push([next, first])
    next = first + taken
    pages -= taken
  }
  return next < end ? [...ranges, [next, end]] : ranges
}
