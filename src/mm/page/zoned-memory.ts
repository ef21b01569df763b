/** All of physical memory: the descriptors, the contents, the nodes and their zones. */
import type { Findings } from '../errors.js'
import { Contents } from '../memory/contents.js'
import type { PageGeometry } from '../memory/geometry.js'
import { MemMap } from '../memory/mem-map.js'
import type { Owner } from '../memory/owner.js'
import { arrayOf, pagesIn, type Pfn, sum } from '../memory/units.js'
import type { BuddyRules } from './buddy.js'
import type { Grouping } from './migrate-fallback.js'
import { MemoryNode } from './nodes.js'
import type { Pageset } from './pageset.js'
import { Tunables } from './tunables.js'
import {
  defaultMinFreeKbytes,
  setLowmemReserves,
  setWatermarks,
  type WatermarkRules,
} from './watermarks.js'
import { Zone, type ZoneLayout, ZONES_PER_NODE } from './zone.js'

/** The choices that one kernel makes for its page allocator. */
export interface PagePolicy {
  readonly buddy: BuddyRules
  readonly watermarks: WatermarkRules
  grouping(tunables: Tunables, machinePages: number): Grouping
  pageset(zone: Zone, grouping: Grouping): Pageset
}

export class ZonedMemory {
  readonly memMap: MemMap
  readonly contents = new Contents()
  readonly tunables = new Tunables()
  readonly grouping: Grouping
  /** Four for each node, in order of id. */
  readonly zones: readonly Zone[]
  /** The zones that have pages. */
  readonly populated: readonly Zone[]
  readonly nodes: readonly MemoryNode[]
  readonly presentPages: number
  readonly managedPages: number

  /** The zones start with no free pages: boot releases them. */
  constructor(
    readonly geometry: PageGeometry,
    readonly policy: PagePolicy,
    layouts: readonly ZoneLayout[],
    readonly cpus: number,
  ) {
    this.memMap = new MemMap(Math.max(...layouts.map(({ span }) => span[1])))
    this.presentPages = sum(layouts, ({ present }) => pagesIn(present))
    this.managedPages = sum(layouts, ({ managed }) => pagesIn(managed))
    this.grouping = policy.grouping(this.tunables, this.managedPages)
    this.zones = layouts.map(
      (layout) =>
        new Zone(layout, this.memMap, this.contents, policy.buddy, this.grouping.bootType),
    )
    this.populated = this.zones.filter((zone) => zone.presentPages > 0)
    this.nodes = arrayOf(
      layouts.length / ZONES_PER_NODE,
      (id) => new MemoryNode(id, this.zones, cpus),
    )
    for (const zone of this.populated) {
      zone.pagesets.push(...arrayOf(cpus, () => policy.pageset(zone, this.grouping)))
    }
    this.tunables.minFreeKbytes = defaultMinFreeKbytes(policy.watermarks, this.zones)
    this.applyWatermarks()
    this.applyLowmemReserves()
  }

  /** The zone of a block that someone holds. */
  zoneOf(pfn: Pfn): Zone {
    return this.zones[this.memMap.zoneId(pfn)]
  }

  pagesOf(owner: Owner): number {
    return sum(this.populated, (zone) => zone.pagesOf(owner))
  }

  applyWatermarks(): void {
    setWatermarks(this.policy.watermarks, this.zones, this.tunables)
    this.applyPagesetLimits()
  }

  applyLowmemReserves(): void {
    setLowmemReserves(this.zones, this.tunables)
  }

  applyPagesetLimits(): void {
    for (const zone of this.populated) {
      const sharers = this.nodes[zone.node].cpus.length || this.cpus
      for (const pageset of zone.pagesets) pageset.configure(this.tunables, sharers)
    }
  }

  /** Empties every per-CPU list into the buddy lists (`drain_all_pages`). */
  drainPagesets(): void {
    for (const zone of this.populated) for (const pageset of zone.pagesets) pageset.drain()
  }

  /** One second passes for the per-CPU lists. Returns whether any of them changed. */
  decayPagesets(): boolean {
    let hasChanged = false
    for (const zone of this.populated) {
      for (const pageset of zone.pagesets) hasChanged = pageset.decay() || hasChanged
    }
    return hasChanged
  }

  check(findings: Findings): void {
    for (const zone of this.populated) zone.check(findings)
  }
}
