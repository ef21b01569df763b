/** Whether a request would be served now, zone by zone, found with the allocator's own tests. */
import { AllocFlags } from './alloc-flags.js'
import { Gfp } from './gfp.js'
import type { PageAllocator, Request } from './page-allocator.js'
import { largestUsableOrder, markFor, Obstacle, usablePages } from './watermarks.js'
import type { Zone } from './zone.js'

export interface ZoneVerdict {
  readonly zone: Zone
  /** Whether the flags let the request use this zone at all. */
  readonly isAllowed: boolean
  readonly obstacle: Obstacle
  readonly freePages: number
  /** The free pages that count. They must exceed the mark and the reserve together. */
  readonly usablePages: number
  readonly markPages: number
  readonly reservePages: number
  /** The order of the largest free block that is not set aside, or NONE. */
  readonly largestOrder: number
}

export interface Verdict {
  readonly gfp: number
  readonly order: number
  readonly node: number
  /** The zone that would serve the request at once, if any. */
  readonly servedBy: Zone | undefined
  /** Whether it would take the zone under its low watermark. */
  readonly isBelowLow: boolean
  readonly mayBlock: boolean
  /** The allowed zones in the order in which they are tried, then the others. */
  readonly zones: readonly ZoneVerdict[]
}

export function judge(pages: PageAllocator, request: Request): Verdict {
  const { gfp, order, node } = request
  const allowed = request.zones
  const obstacleIn = (zone: Zone, allocFlags: number): Obstacle => {
    const obstacle = pages.obstacle(zone, request, allocFlags)
    if (obstacle !== Obstacle.None || pages.canSupply(zone, request, allocFlags)) return obstacle
    return zone.buddy.freePages === 0 ? Obstacle.Watermark : Obstacle.Fragmentation
  }
  const serverIn = (allocFlags: number): Zone | undefined =>
    allowed
      .filter((zone) => !(allocFlags & AllocFlags.NoFragment) || zone.node === allowed[0].node)
      .find((zone) => obstacleIn(zone, allocFlags) === Obstacle.None)

  const first = request.fastFlags
  const last = pages.lastFlags(request)
  const aboveLow = serverIn(first) ?? serverIn(first & ~AllocFlags.NoFragment)
  const servedBy = aboveLow ?? serverIn(last & ~AllocFlags.NoMarks) ?? serverIn(last)

  const others = pages.memory.populated.filter((zone) => !allowed.includes(zone)).reverse()
  const zones = [...allowed, ...others].map((zone) => ({
    zone,
    isAllowed: allowed.includes(zone),
    obstacle: obstacleIn(zone, last),
    freePages: zone.buddy.freePages,
    usablePages: usablePages(pages.rules, zone, order, last),
    markPages: markFor(pages.rules, zone, last),
    reservePages: zone.lowmemReserve[request.highest],
    largestOrder: largestUsableOrder(zone, last & AllocFlags.Cma),
  }))
  const isBelowLow = aboveLow === undefined
  const mayBlock = (gfp & Gfp.DirectReclaim) !== 0
  return { gfp, order, node, servedBy, isBelowLow, mayBlock, zones }
}
