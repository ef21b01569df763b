/**
 * The page allocator (`alloc_pages`): tries each allowed zone against its low watermark, then
 * against its min watermark, and only then makes room.
 */
import type { PageGeometry } from '../memory/geometry.js'
import type { MemMap } from '../memory/mem-map.js'
import type { Owner } from '../memory/owner.js'
import { arrayOf, NONE, PAGE_SIZE, type Pfn, TOP_ORDER } from '../memory/units.js'
import { Gfp, MigrateType, Pass } from './gfp.js'
import type { Grouping } from './migrate-fallback.js'
import { Context } from './nodes.js'
import { markFor, Obstacle, obstacleIn, type WatermarkRules } from './watermarks.js'
import { type Zone, ZoneIndex } from './zone.js'
import type { ZonedMemory } from './zoned-memory.js'

/** What the allocator calls when the free lists cannot serve a request. */
export interface Shortage {
  /** Reclaims, compacts or kills until `retry` gives a page, or gives up. */
  makeRoom(gfp: number, order: number, retry: () => Pfn): Pfn
  failed(gfp: number, order: number): void
}

/** What follows from a request's flags (`alloc_context`). */
export interface Request {
  readonly gfp: number
  readonly order: number
  readonly node: number
  readonly highest: ZoneIndex
  readonly type: MigrateType
  /** The zones that it may use, in the order in which they are tried. */
  readonly zones: readonly Zone[]
  /** The terms of its pass against the low watermarks. */
  readonly firstPass: number
}

/** Requests come in long runs of the same, so some are kept, by a hash of this many bits. */
const KEPT_BITS = 8

export class PageAllocator {
  readonly context: Context
  readonly geometry: PageGeometry
  readonly memMap: MemMap
  readonly rules: WatermarkRules
  shortage: Shortage | undefined
  private readonly grouping: Grouping
  private readonly requests = arrayOf<Request | undefined>(1 << KEPT_BITS, () => undefined)

  /** `highestZone` gives the highest zone that a request with some flags may use (`gfp_zone`). */
  constructor(
    readonly memory: ZonedMemory,
    readonly highestZone: (gfp: number) => ZoneIndex,
  ) {
    this.context = new Context(memory.nodes.length)
    this.geometry = memory.geometry
    this.memMap = memory.memMap
    this.rules = memory.policy.watermarks
    this.grouping = memory.grouping
  }

  /** Returns the first page of a block of 2^order pages, or NONE. */
  allocate(gfp: number, order: number, owner: Owner): Pfn {
    const request = this.requestFor(gfp, order)
    let pfn = this.tryZones(request, owner, request.firstPass)
    if (pfn === NONE) pfn = this.allocateSlowly(request, owner)
    if (pfn !== NONE && gfp & Gfp.Zero) this.memory.contents.zero(pfn, 0, PAGE_SIZE << order)
    return pfn
  }

  free(pfn: Pfn): void {
    const order = this.memMap.order(pfn)
    const zone = this.disown(pfn, order)
    const pageset = zone.pagesets[this.context.cpu]
    if (order <= pageset.topOrder) pageset.put(pfn, order)
    else zone.buddy.release(pfn, order, zone.blocks.typeOf(pfn))
  }

  /** Frees past the per-CPU lists, so that the block can merge at once. */
  freeToBuddy(pfn: Pfn): void {
    const order = this.memMap.order(pfn)
    const zone = this.disown(pfn, order)
    zone.buddy.release(pfn, order, zone.blocks.typeOf(pfn))
  }

  /** Gives `owner` a block that has just left `zone`'s lists. */
  assign(zone: Zone, pfn: Pfn, order: number, owner: Owner): void {
    this.memMap.describe(pfn, owner, order, zone.id, 0)
    zone.heldPages[owner] += 1 << order
    zone.pagesEverAllocated += 1 << order
  }

  /** The zones that a request may use, in the order in which they are tried. */
  zonelist(gfp: number): readonly Zone[] {
    const node = this.memory.nodes[this.context.node]
    return node.zonelist(this.highestZone(gfp), (gfp & Gfp.ThisNode) !== 0)
  }

  requestFor(gfp: number, order: number): Request {
    const place = Math.imul(gfp ^ (order << 26), 0x9e3779b1) >>> (32 - KEPT_BITS)
    const kept = this.requests[place]
    const isSame =
      kept !== undefined &&
      kept.gfp === gfp &&
      kept.order === order &&
      kept.node === this.context.node
    return isSame ? kept : (this.requests[place] = this.newRequest(gfp, order))
  }

  /** The pass that a request gets once the low watermark has stopped it. */
  lastPass({ gfp, order }: Request): number {
    const pass = this.rules.secondPass(gfp, order)
    const isExempt = this.context.isReclaiming || gfp & Gfp.MemAlloc
    return isExempt && !(gfp & Gfp.NoMemAlloc) ? pass | Pass.NoMarks : pass
  }

  obstacle(zone: Zone, { order, highest }: Request, pass: number): Obstacle {
    if (pass & Pass.NoMarks) return Obstacle.None
    return obstacleIn(this.rules, zone, order, highest, markFor(this.rules, zone, pass), pass)
  }

  /** Whether `takeFrom` would find a block. It changes nothing. */
  canSupply(zone: Zone, { gfp, order, type }: Request, pass: number): boolean {
    const { buddy } = zone
    const pageset = zone.pagesets[this.context.cpu]
    if (order <= pageset.topOrder && pageset.holds(order, type, gfp)) return true
    if (mayUseHighAtomic(pass) && buddy.largestOrder(MigrateType.HighAtomic) >= order) return true
    if (buddy.largestOrder(type) >= order) return true
    return buddy.largestOrdinaryOrder() >= (pass & Pass.NoFragment ? TOP_ORDER : order)
  }

  private newRequest(gfp: number, order: number): Request {
    const zones = this.zonelist(gfp)
    // Avoiding fragmentation makes sense only where there is a DMA32 zone to go on to.
    const hasDma32 =
      zones[0]?.index === ZoneIndex.Normal &&
      (this.memory.nodes.length === 1 || this.memory.zones[zones[0].id - 1].presentPages > 0)
    const firstPass = this.rules.firstPass(gfp, order) & ~(hasDma32 ? 0 : Pass.NoFragment)
    return {
      gfp,
      order,
      node: this.context.node,
      highest: this.highestZone(gfp),
      type: this.grouping.typeFor(gfp),
      zones,
      firstPass,
    }
  }

  /** Each step asks less of the zones, and the last makes room (`__alloc_pages_slowpath`). */
  private allocateSlowly(request: Request, owner: Owner): Pfn {
    const { gfp, order, firstPass } = request
    let pfn =
      firstPass & Pass.NoFragment
        ? this.tryZones(request, owner, firstPass & ~Pass.NoFragment)
        : NONE
    if (pfn !== NONE) return pfn

    for (const zone of gfp & Gfp.WakeKswapd ? request.zones : []) {
      const node = this.memory.nodes[zone.node]
      node.kswapdOrder = Math.max(node.kswapdOrder, order)
    }
    const pass = this.lastPass(request)
    pfn = this.tryZones(request, owner, pass & ~Pass.NoMarks)
    if (pfn === NONE && pass & Pass.NoMarks) pfn = this.tryZones(request, owner, pass)
    if (pfn !== NONE || this.shortage === undefined) return pfn

    if (gfp & Gfp.DirectReclaim && !this.context.isReclaiming) {
      pfn = this.shortage.makeRoom(gfp, order, () => this.tryZones(request, owner, pass))
    }
    if (pfn === NONE && !(gfp & Gfp.Quiet)) this.shortage.failed(gfp, order)
    return pfn
  }

  /** One pass over the zonelist (`get_page_from_freelist`). */
  private tryZones(request: Request, owner: Owner, pass: number): Pfn {
    const { zones } = request
    for (let i = 0; i < zones.length; i++) {
      const zone = zones[i]
      // Being local matters more than avoiding fragmentation.
      if (pass & Pass.NoFragment && zone.node !== zones[0].node) break
      if (!hasPlenty(zone, request) && !this.passesMarks(zone, request, pass)) continue
      const pfn = this.takeFrom(zone, request, owner, pass)
      if (pfn === NONE) continue
      this.countLocality(zone, zones[0])
      return pfn
    }
    return NONE
  }

  private passesMarks(zone: Zone, request: Request, pass: number): boolean {
    const { rules } = this
    if (rules.watchesHighMark && !zone.isBelowHigh) {
      const ignoresBoost = zone.boostPages > 0 && pass & Pass.IgnoreBoost
      const mark = rules.discount(
        ignoresBoost ? zone.minPages : zone.highPages + zone.boostPages,
        pass,
      )
      zone.isBelowHigh =
        obstacleIn(rules, zone, request.order, request.highest, mark, pass) !== Obstacle.None
    }
    return this.obstacle(zone, request, pass) === Obstacle.None
  }

  /** Takes a block from this CPU's lists if they keep its order, else from the buddy lists. */
  private takeFrom(zone: Zone, request: Request, owner: Owner, pass: number): Pfn {
    const { gfp, order, type } = request
    const pageset = zone.pagesets[this.context.cpu]
    const listed = order <= pageset.topOrder ? pageset.take(order, type, gfp, pass) : NONE
    const pfn = listed !== NONE ? listed : this.takeFromBuddy(zone, request, pass)
    if (pfn === NONE) return NONE

    this.assign(zone, pfn, order, owner)
    const isHardPressed = pass & Pass.HighAtomic && pass & Pass.MinMark
    if (isHardPressed && (listed === NONE || this.rules.reservesFromPagesets)) {
      this.grouping.reserveHighAtomic(zone, pfn, order)
    }
    return pfn
  }

  private takeFromBuddy(zone: Zone, { order, type }: Request, pass: number): Pfn {
    let pfn = pass & Pass.HighAtomic ? zone.buddy.take(order, MigrateType.HighAtomic) : NONE
    if (pfn === NONE) pfn = this.grouping.take(zone, order, type, pass, true)
    return pfn === NONE && mayUseHighAtomic(pass)
      ? zone.buddy.take(order, MigrateType.HighAtomic)
      : pfn
  }

  private countLocality(served: Zone, wanted: Zone): void {
    if (served.node === wanted.node) {
      served.numaHits++
    } else {
      served.numaMisses++
      wanted.numaForeign++
    }
    if (served.node !== this.context.localNode) served.numaRemote++
  }

  private disown(pfn: Pfn, order: number): Zone {
    const zone = this.memory.zoneOf(pfn)
    zone.heldPages[this.memMap.owner(pfn)] -= 1 << order
    zone.pagesEverFreed += 1 << order
    return zone
  }
}

/** A single page from a zone that is above every watermark needs no closer look. */
function hasPlenty(zone: Zone, { order, highest }: Request): boolean {
  const keptPages =
    zone.highPages + zone.boostPages + zone.highAtomicPages + zone.lowmemReserve[highest]
  return order === 0 && zone.buddy.freePages > keptPages
}

function mayUseHighAtomic(pass: number): boolean {
  const atomic = Pass.MinReserve | Pass.NonBlocking
  return (pass & Pass.HighAtomic) !== 0 || (pass & atomic) === atomic
}
