/** `/proc/vmstat` */
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { arrayOf, divide, sum } from '../../mm/memory/units.js'
import { Lru, ZONES_PER_NODE } from '../../mm/page/zone.js'
import { kib, lines } from '../../text/format.js'
import {
  type Counters,
  lruPages,
  nodeCounters,
  numaKeys,
  pagesOf,
  reservePages,
} from './counters.js'
import type { VmstatKeys } from './vmstat-keys.js'

/** The top zone's counters have one name on x86-64 and another on i386. */
const ZONE_SUFFIXES = [['dma'], ['dma32'], ['normal'], ['movable', 'high']]

export function renderVmstat(machine: Machine, keys: VmstatKeys): string {
  const counters = { ...nodeCounters(machine, machine.memory.zones), ...machineCounters(machine) }
  const shown = [...keys.zone, ...numaKeys(machine), ...keys.node, ...keys.machine]
  return lines(shown.map((key) => `${key} ${counters[key] ?? 0}`))
}

function machineCounters(machine: Machine): Counters {
  const { zones } = machine.memory
  const { byZone, ...events } = machine.events
  const disks = [...machine.zram.devices.values()].flatMap(({ disk }) => disk ?? [])
  const dirtyable =
    Math.max(0, pagesOf(zones, Owner.Buddy) - reservePages(machine)) +
    lruPages(zones, Lru.InactiveFile, Lru.ActiveFile)
  const counters: Record<string, number> = {
    ...events,
    nr_dirty_threshold: divide(dirtyable, 5),
    nr_dirty_background_threshold: divide(dirtyable, 10),
    nr_memmap_boot_pages: machine.hardware.memMapPages,
    pgpgin: kib(events.filePagesRead + sum(disks, (disk) => disk.pagesRead)),
    pgpgout: kib(sum(disks, (disk) => disk.pagesWritten)),
    pgfree: sum(zones, (zone) => zone.managedPages + zone.pagesEverFreed),
    kswapd_steal: events.pgsteal_kswapd,
    compact_isolated: 2 * events.pgmigrate_success,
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
