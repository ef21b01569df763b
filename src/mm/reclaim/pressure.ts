/**
 * What the machine does when it is short of memory. A request that may block gets, in turn,
 * compaction, reclaim, the high-atomic reserve and the OOM killer. In the background there is kswapd.
 */
import { COSTLY_ORDER, NONE, type Pfn } from '../memory/units.js'
import { Gfp, GFP_KERNEL } from '../page/gfp.js'
import type { MemoryNode } from '../page/nodes.js'
import type { PageAllocator, Shortage } from '../page/page-allocator.js'
import { judge, type Verdict } from '../page/verdict.js'
import { type Zone, ZoneIndex } from '../page/zone.js'
import { Compactor } from './compactor.js'
import type { VmEvents } from '../page/vm-events.js'
import type { Process } from '../users/processes.js'
import { type Consumers, Reclaimer } from './reclaimer.js'

/** Reclaim frees at least this many pages at a time (`SWAP_CLUSTER_MAX`). */
const CLUSTER_PAGES = 32

/** A costly order gets this many rounds of reclaim, unless it asks for more. */
const COSTLY_ROUNDS = 5

export class Pressure implements Shortage {
  readonly reclaimer: Reclaimer
  /** Absent in a kernel that has no compaction. */
  readonly compactor: Compactor | undefined
  /** How things stood when an allocation last failed. Whoever reports it clears it. */
  lastFailure: Verdict | undefined
  /** Called just before the OOM killer ends a process. */
  onKill: (victim: Process, gfp: number, order: number) => void = () => {}

  constructor(
    private readonly pages: PageAllocator,
    private readonly consumers: Consumers,
    private readonly events: VmEvents,
    hasCompaction: boolean,
  ) {
    this.reclaimer = new Reclaimer(pages, consumers, events)
    this.compactor = hasCompaction ? new Compactor(pages, consumers, events) : undefined
  }

  makeRoom(gfp: number, order: number, retry: () => Pfn): Pfn {
    const zones = this.pages.zonelist(gfp)
    const rounds = this.roundsFor(gfp, order)
    let wanted = Math.max(CLUSTER_PAGES, 2 << order)
    let pfn = this.compactFor(zones, gfp, order, retry)
    for (let round = 1; pfn === NONE; round++, wanted *= 2) {
      this.events.byZone.allocstall[this.pages.highestZone(gfp)]++
      const hasFreed = this.reclaimer.reclaim(zones, Math.min(wanted, 1 << 30), gfp, 'direct') > 0
      if (hasFreed) pfn = this.retryDraining(retry)
      if (hasFreed && pfn === NONE) pfn = this.compactFor(zones, gfp, order, retry)
      if (pfn !== NONE || (hasFreed && round < rounds)) continue
      if (gfp & Gfp.NoRetry) break
      if (this.releaseHighAtomic(zones, gfp)) pfn = retry()
      else if (this.killFor(gfp, order)) pfn = this.retryDraining(retry)
      else break
    }
    return pfn
  }

  failed(gfp: number, order: number): void {
    this.lastFailure = judge(this.pages, gfp, order)
  }

  /** kswapd, where it has been woken: reclaims until each zone of its node is at the high watermark. */
  runKswapd(): void {
    for (const node of this.pages.memory.nodes) {
      const zones = node.zones.filter((zone) => zone.managedPages > 0)
      const isLow =
        zones.length > 0 &&
        zones.every(
          (zone) => zone.buddy.freePages <= zone.lowPages + zone.lowmemReserve[ZoneIndex.Top],
        )
      if (node.kswapdOrder !== NONE || isLow || zones.some((zone) => zone.boostPages > 0))
        this.balance(node, zones)
    }
  }

  private balance(node: MemoryNode, zones: readonly Zone[]): void {
    const order = node.kswapdOrder
    this.events.pageoutrun++
    this.pages.context.runOn(node.cpus[0] ?? 0, node.id)
    // Swapping takes pages from one zone to free them in another, so go round until all are done.
    const isShort = (zone: Zone): boolean =>
      zone.buddy.freePages <= zone.highPages + zone.boostPages
    const shrink = (zone: Zone): boolean => {
      const freed = this.reclaimer.reclaim([zone], CLUSTER_PAGES, GFP_KERNEL, 'kswapd')
      if (freed > 0) zone.pagesets[this.pages.context.cpu].drain()
      return freed > 0
    }
    while (zones.filter(isShort).filter(shrink).length > 0);
    for (const zone of zones) zone.boostPages = 0
    if (order > 0 && this.compactor) {
      this.events.compact_daemon_wake++
      zones.toReversed().some((zone) => this.compactor?.compactFor(zone, order))
    }
    node.kswapdOrder = NONE
  }

  private roundsFor(gfp: number, order: number): number {
    if (gfp & Gfp.NoRetry) return 1
    return order <= COSTLY_ORDER || gfp & (Gfp.RetryMayFail | Gfp.NoFail) ? Infinity : COSTLY_ROUNDS
  }

  private compactFor(zones: readonly Zone[], gfp: number, order: number, retry: () => Pfn): Pfn {
    const { compactor, events } = this
    if (compactor === undefined || order === 0 || !(gfp & Gfp.Io)) return NONE
    events.compact_stall++
    for (const zone of zones) {
      const pfn =
        zone.buddy.largestOrdinaryOrder() < order && compactor.compactFor(zone, order)
          ? retry()
          : NONE
      if (pfn === NONE) continue
      events.compact_success++
      return pfn
    }
    events.compact_fail++
    return NONE
  }

  /** Freed pages go to per-CPU lists first, where they do not count as free. */
  private retryDraining(retry: () => Pfn): Pfn {
    const pfn = retry()
    if (pfn !== NONE) return pfn
    this.pages.memory.drainPagesets()
    return retry()
  }

  private releaseHighAtomic(zones: readonly Zone[], gfp: number): boolean {
    const { grouping } = this.pages.memory
    return zones.some((zone) => grouping.releaseHighAtomic(zone, grouping.typeFor(gfp)))
  }

  /** The OOM killer. It acts only where a death is likely to help, and not for a dead process. */
  private killFor(gfp: number, order: number): boolean {
    const { processes } = this.consumers
    const isHopeless = order > COSTLY_ORDER || this.pages.highestZone(gfp) < ZoneIndex.Normal
    if (isHopeless || gfp & (Gfp.ThisNode | Gfp.RetryMayFail) || !(gfp & Gfp.Fs)) return false
    if (processes.current?.isAlive === false) return false
    let victim: Process | undefined
    for (const process of processes.all.values()) {
      if (victim === undefined || process.badness > victim.badness) victim = process
    }
    if (victim === undefined) return false
    this.onKill(victim, gfp, order)
    this.events.oom_kill++
    processes.end(victim)
    return true
  }
}
