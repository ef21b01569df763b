/** The counters behind `vmstat`, `zoneinfo` and `meminfo`, under the kernel's names. */
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { divide, sum } from '../../mm/memory/units.js'
import { Lru, type Zone } from '../../mm/page/zone.js'
import { kib } from '../../text/format.js'

/** A counter that is absent counts something that kmemfs does not model, and is shown as 0. */
export type Counters = Readonly<Record<string, number | undefined>>

export function words(text: string): string[] {
  return text.trim().split(/\s+/)
}

export function pagesOf(zones: readonly Zone[], owner: Owner): number {
  return sum(zones, (zone) => zone.pagesOf(owner))
}

export function lruPages(zones: readonly Zone[], ...lists: Lru[]): number {
  return sum(zones, (zone) => sum(lists, (list) => zone.lru.length(list)))
}

/** The pages of reclaimable caches on the nodes that `zones` wholly cover. */
export function reclaimableSlabPages({ slab }: Machine, zones: readonly Zone[]): number {
  return sum(new Set(zones.map((zone) => zone.node)), (node) => slab.reclaimablePages(node))
}

/** Large kmalloc blocks count as slab, though they are in no cache. */
export function slabPages(zones: readonly Zone[]): number {
  return pagesOf(zones, Owner.Slab) + pagesOf(zones, Owner.LargeKmalloc)
}

/** What is counted for each zone, summed over `zones`. */
export function zoneCounters(zones: readonly Zone[]): Counters {
  const served = sum(zones, (zone) => zone.numaHits + zone.numaMisses)
  const remote = sum(zones, (zone) => zone.numaRemote)
  return {
    nr_free_pages: pagesOf(zones, Owner.Buddy),
    nr_zone_inactive_anon: lruPages(zones, Lru.InactiveAnon),
    nr_zone_active_anon: lruPages(zones, Lru.ActiveAnon),
    nr_zone_inactive_file: lruPages(zones, Lru.InactiveFile),
    nr_zone_active_file: lruPages(zones, Lru.ActiveFile),
    nr_zspages: pagesOf(zones, Owner.Zsmalloc),
    nr_anon_pages: pagesOf(zones, Owner.Anonymous),
    nr_mapped: sum(zones, (zone) => zone.mappedPages),
    nr_file_pages: lruPages(zones, Lru.InactiveFile, Lru.ActiveFile),
    nr_slab: slabPages(zones),
    nr_kernel_stack: kib(pagesOf(zones, Owner.Stack)),
    nr_page_table_pages: pagesOf(zones, Owner.UserPageTable),
    numa_hit: sum(zones, (zone) => zone.numaHits),
    numa_miss: sum(zones, (zone) => zone.numaMisses),
    numa_foreign: sum(zones, (zone) => zone.numaForeign),
    numa_local: served - remote,
    numa_other: remote,
  }
}

/** The same, with what is counted only for whole nodes. */
export function nodeCounters(machine: Machine, zones: readonly Zone[]): Counters {
  const reclaimable = reclaimableSlabPages(machine, zones)
  return {
    ...zoneCounters(zones),
    nr_inactive_anon: lruPages(zones, Lru.InactiveAnon),
    nr_active_anon: lruPages(zones, Lru.ActiveAnon),
    nr_inactive_file: lruPages(zones, Lru.InactiveFile),
    nr_active_file: lruPages(zones, Lru.ActiveFile),
    nr_slab_reclaimable: reclaimable,
    nr_slab_unreclaimable: slabPages(zones) - reclaimable,
  }
}

/** The free pages that ordinary requests never get (`totalreserve_pages`). */
export function reservePages({ memory }: Machine): number {
  return sum(memory.zones, (zone) =>
    Math.min(zone.managedPages, zone.highPages + zone.boostPages + Math.max(...zone.lowmemReserve)),
  )
}

/** What a new program could have without swapping (`si_mem_available`). */
export function availablePages(machine: Machine): number {
  const { zones } = machine.memory
  const lowPages = sum(zones, (zone) => zone.lowPages + zone.boostPages)
  const spare = (pages: number): number => pages - Math.min(divide(pages, 2), lowPages)
  const caches =
    spare(lruPages(zones, Lru.InactiveFile, Lru.ActiveFile)) +
    spare(reclaimableSlabPages(machine, zones))
  return Math.max(0, pagesOf(zones, Owner.Buddy) - reservePages(machine) + caches)
}

export const NUMA_KEYS = words(
  'numa_hit numa_miss numa_foreign numa_interleave numa_local numa_other',
)

/** A kernel built for one node has no NUMA counters. */
export function numaKeys({ memory }: Machine): string[] {
  return memory.nodes.length > 1 ? NUMA_KEYS : []
}
