/** `/proc/vmstat`, and each node's `vmstat`. */
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { LruList } from '../../mm/memory/page-lists.js'
import { arrayOf, divide, sum } from '../../mm/memory/units.js'
import type { MemoryNode } from '../../mm/page/nodes.js'
import { ZONES_PER_NODE } from '../../mm/page/zone.js'
import { lines } from '../../text/format.js'
import { lruPages, nodeCounters, numaKeys, pagesOf, reservePages } from './counters.js'
import { figureOf, type Figures, type Key } from './keys.js'
import type { VmstatKeys } from './vmstat-keys.js'

/** The top zone's counters have one name on x86-64 and another on i386. */
const ZONE_SUFFIXES = [['dma'], ['dma32'], ['normal'], ['movable', 'high']]

export function renderVmstat(machine: Machine, keys: VmstatKeys): string {
  const counters = { ...nodeCounters(machine, machine.memory.zones), ...machineCounters(machine) }
  return render([...keys.zone, ...numaKeys(machine), ...keys.node, ...keys.machine], counters)
}

export function renderNodeVmstat(machine: Machine, node: MemoryNode, keys: VmstatKeys): string {
  const counters = nodeCounters(machine, node.zones)
  return render([...keys.zone, ...numaKeys(machine), ...keys.node], counters)
}

function render(keys: readonly Key[], counters: Figures): string {
  return lines(keys.map((key) => `${key.name} ${figureOf(key, counters)}`))
}

function machineCounters(machine: Machine): Figures {
  const { memory, geometry, zram } = machine
  const { zones } = memory
  const { byZone, ...events } = machine.events
  const dirtyable =
    Math.max(0, pagesOf(zones, Owner.Buddy) - reservePages(machine)) +
    lruPages(zones, LruList.InactiveFile, LruList.ActiveFile)
  const counters: Record<string, number> = {
    ...events,
    nr_dirty_threshold: divide(dirtyable, 5),
    nr_dirty_background_threshold: divide(dirtyable, 10),
    nr_memmap_boot_pages: machine.hardware.memMapPages,
    pgpgin: geometry.kib(events.filePagesRead + zram.pagesRead),
    pgpgout: geometry.kib(zram.pagesWritten),
    pgfree: sum(zones, (zone) => zone.managedPages + zone.pagesEverFreed),
    kswapd_steal: events.pgsteal_kswapd,
    thp_split_pmd: events.thp_split_page,
  }
  const pgalloc = arrayOf(ZONES_PER_NODE, (index) =>
    sum(zones, (zone) => (zone.index === index ? zone.pagesEverAllocated : 0)),
  )
  for (const [name, counts] of Object.entries({ ...byZone, pgalloc })) {
    counters[name] = sum(counts, (count) => count)
    counts.forEach((count, index) =>
      ZONE_SUFFIXES[index].forEach((suffix) => (counters[`${name}_${suffix}`] = count)),
    )
  }
  return counters
}
