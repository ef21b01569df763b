/**
 * The page allocator (`alloc_pages`): tries each allowed zone against its low watermark, then
 * against its min watermark, and only then makes room.
 */
import type { MemMap } from '../memory/mem-map.js'
import type { Owner } from '../memory/owner.js'
import { arrayOf, NONE, PAGE_SIZE, type Pfn, TOP_ORDER } from '../memory/units.js'
import { Gfp, MigrateType, Pass, ZONE_FLAGS } from './gfp.js'
import type { Grouping } from './grouping.js'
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

export class PageAllocator {
  readonly context: Context
  readonly memMap: MemMap
  readonly rules: WatermarkRules
  shortage: Shortage | undefined
  private readonly grouping: Grouping
  private readonly highestZones: readonly ZoneIndex[]

  /** `highestZone` gives the highest zone that a request with some flags may use (`gfp_zone`). */
  constructor(
    readonly memory: ZonedMemory,
    highestZone: (gfp: number) => ZoneIndex,
  ) {
    this.context = new Context(memory.nodes.length)
    this.memMap = memory.memMap
    this.rules = memory.policy.watermarks
    this.grouping = memory.grouping
    this.highestZones = arrayOf(ZONE_FLAGS + 1, highestZone)
  }

  /** Returns the first page of a block of 2^order pages, or NONE. */
  allocate(gfp: number, order: number, owner: Owner): Pfn {
    let pass = this.firstPass(gfp, order)
    let pfn = this.tryZones(gfp, order, owner, pass)
    if (pfn === NONE && pass & Pass.NoFragment) {
      pass &= ~Pass.NoFragment
      pfn = this.tryZones(gfp, order, owner, pass)
    }
    if (pfn === NONE) pfn = this.allocateSlowly(gfp, order, owner)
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

  highestZone(gfp: number): ZoneIndex {
    return this.highestZones[gfp & ZONE_FLAGS]
  }

  /** The zones that a request may use, in the order in which they are tried. */
  zonelist(gfp: number): readonly Zone[] {
    const node = this.memory.nodes[this.context.node]
    return node.zonelist(this.highestZone(gfp), (gfp & Gfp.ThisNode) !== 0)
  }

  /** Avoiding fragmentation makes sense only where there is a DMA32 zone to go on to. */
  firstPass(gfp: number, order: number): number {
    const pass = this.rules.firstPass(gfp, order)
    const zones = this.zonelist(gfp)
    if (zones.length === 0 || zones[0].index !== ZoneIndex.Normal) return pass & ~Pass.NoFragment
    const { nodes } = this.memory
    const hasDma32 = nodes.length === 1 || this.memory.zones[zones[0].id - 1].presentPages > 0
    return hasDma32 ? pass : pass & ~Pass.NoFragment
  }

  /** The pass that a request gets once the low watermark has stopped it. */
  lastPass(gfp: number, order: number): number {
    const pass = this.rules.secondPass(gfp, order)
    const isExempt = this.context.isReclaiming || gfp & Gfp.MemAlloc
    return isExempt && !(gfp & Gfp.NoMemAlloc) ? pass | Pass.NoMarks : pass
  }

  obstacle(zone: Zone, gfp: number, order: number, pass: number): Obstacle {
    if (pass & Pass.NoMarks) return Obstacle.None
    const mark = markFor(this.rules, zone, pass)
    return obstacleIn(this.rules, zone, order, this.highestZone(gfp), mark, pass)
  }

  /** Whether `takeFrom` would find a block. It changes nothing. */
  canSupply(zone: Zone, gfp: number, order: number, pass: number): boolean {
    const { buddy } = zone
    const type = this.grouping.typeFor(gfp)
    const pageset = zone.pagesets[this.context.cpu]
    if (order <= pageset.topOrder && pageset.holds(order, type, gfp)) return true
    if (mayUseHighAtomic(pass) && buddy.largestOrder(MigrateType.HighAtomic) >= order) return true
    if (buddy.largestOrder(type) >= order) return true
    return buddy.largestOrdinaryOrder() >= (pass & Pass.NoFragment ? TOP_ORDER : order)
  }

  /** `__alloc_pages_slowpath` */
  private allocateSlowly(gfp: number, order: number, owner: Owner): Pfn {
    if (gfp & Gfp.WakeKswapd) {
      for (const zone of this.zonelist(gfp)) {
        const node = this.memory.nodes[zone.node]
        node.kswapdOrder = Math.max(node.kswapdOrder, order)
      }
    }
    const pass = this.lastPass(gfp, order)
    let pfn = this.tryZones(gfp, order, owner, pass & ~Pass.NoMarks)
    if (pfn === NONE && pass & Pass.NoMarks) pfn = this.tryZones(gfp, order, owner, pass)
    if (pfn !== NONE || this.shortage === undefined) return pfn

    if (gfp & Gfp.DirectReclaim && !this.context.isReclaiming) {
      pfn = this.shortage.makeRoom(gfp, order, () => this.tryZones(gfp, order, owner, pass))
    }
    if (pfn === NONE && !(gfp & Gfp.Quiet)) this.shortage.failed(gfp, order)
    return pfn
  }

  /** One pass over the zonelist (`get_page_from_freelist`). */
  private tryZones(gfp: number, order: number, owner: Owner, pass: number): Pfn {
    const zones = this.zonelist(gfp)
    for (let i = 0; i < zones.length; i++) {
      const zone = zones[i]
      // Being local matters more than avoiding fragmentation.
      if (pass & Pass.NoFragment && zone.node !== zones[0].node) break
      if (this.rules.watchesHighMark && !zone.isBelowHigh)
        this.watchHighMark(zone, gfp, order, pass)
      if (this.obstacle(zone, gfp, order, pass) !== Obstacle.None) continue
      const pfn = this.takeFrom(zone, gfp, order, owner, pass)
      if (pfn === NONE) continue
      this.countLocality(zone, zones[0])
      return pfn
    }
    return NONE
  }

  /** Takes a block from this CPU's lists if they keep its order, else from the buddy lists. */
  private takeFrom(zone: Zone, gfp: number, order: number, owner: Owner, pass: number): Pfn {
    const { grouping } = this
    const type = grouping.typeFor(gfp)
    const pageset = zone.pagesets[this.context.cpu]
    let pfn = order <= pageset.topOrder ? pageset.take(order, type, gfp, pass) : NONE
    const isFromPageset = pfn !== NONE

    if (pfn === NONE && pass & Pass.HighAtomic) pfn = zone.buddy.take(order, MigrateType.HighAtomic)
    if (pfn === NONE) pfn = grouping.take(zone, order, type, pass, true)
    if (pfn === NONE && mayUseHighAtomic(pass)) pfn = zone.buddy.take(order, MigrateType.HighAtomic)
    if (pfn === NONE) return NONE

    this.assign(zone, pfn, order, owner)
    const isHardPressed = pass & Pass.HighAtomic && pass & Pass.MinMark
    if (isHardPressed && (!isFromPageset || this.rules.reservesFromPagesets)) {
      grouping.reserveHighAtomic(zone, pfn, order)
    }
    return pfn
  }

  private watchHighMark(zone: Zone, gfp: number, order: number, pass: number): void {
    const { rules } = this
    const ignoresBoost = zone.boostPages > 0 && pass & Pass.IgnoreBoost
    const mark = rules.discount(
      ignoresBoost ? zone.minPages : zone.highPages + zone.boostPages,
      pass,
    )
    zone.isBelowHigh =
      obstacleIn(rules, zone, order, this.highestZone(gfp), mark, pass) !== Obstacle.None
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

function mayUseHighAtomic(pass: number): boolean {
  const atomic = Pass.MinReserve | Pass.NonBlocking
  return (pass & Pass.HighAtomic) !== 0 || (pass & atomic) === atomic
}
