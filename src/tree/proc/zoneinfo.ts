/** `/proc/zoneinfo`, in today's form and in that of Linux 2.6. */
import type { Machine } from '../../mm/machine.js'
import { Lru, type Zone } from '../../mm/page/zone.js'
import { left, lines, right } from '../../text/format.js'
import { type Counters, lruPages, nodeCounters, numaKeys, zoneCounters } from './counters.js'
import type { VmstatKeys } from './vmstat-keys.js'

/** Counters here are exact, which the kernel would show as a threshold of 0. */
const THRESHOLD = '  vm stats threshold: 0'

export function zoneTitle(zone: Zone): string {
  return `Node ${zone.node}, zone ${right(zone.name, 8)}`
}

export function renderZoneinfo(machine: Machine, keys: VmstatKeys, hasPromo: boolean): string {
  const zoneLines = (zone: Zone): string[] => {
    const { zones } = machine.memory.nodes[zone.node]
    const { boostPages: boost, highPages, lowPages } = zone
    const isFirst = zone === zones.find((other) => other.presentPages > 0)
    const head = [
      zoneTitle(zone),
      ...(isFirst
        ? ['  per-node stats', ...counterLines(6, keys.node, nodeCounters(machine, zones))]
        : []),
      `  pages free     ${zone.buddy.freePages}`,
      ...fields({
        boost,
        min: zone.minPages + boost,
        low: lowPages + boost,
        high: highPages + boost,
        ...(hasPromo && { promo: 2 * highPages - lowPages + boost }),
        spanned: spannedPages(zone),
        present: zone.presentPages,
        managed: zone.managedPages,
        cma: 0,
      }),
      protection(zone),
    ]
    if (zone.presentPages === 0) return head
    return [
      ...head,
      ...counterLines(6, [...keys.zone, ...numaKeys(machine)], zoneCounters([zone])),
      '  pagesets',
      ...zone.pagesets.flatMap((_, cpu) => [
        `    cpu: ${cpu}`,
        ...pagesetLines(zone, cpu, 0),
        THRESHOLD,
      ]),
      '  node_unreclaimable:  0',
      `  start_pfn:           ${zone.layout.span[0]}`,
    ]
  }
  return lines(machine.memory.zones.flatMap(zoneLines))
}

/** That kernel had no `managed`: its `present` is what the watermarks are computed from. */
export function renderOldZoneinfo(machine: Machine, keys: VmstatKeys): string {
  const cpuLines = (zone: Zone, cpu: number): string[] => [
    ...[0, 1].flatMap((list) => [`    cpu: ${cpu} pcp: ${list}`, ...pagesetLines(zone, cpu, list)]),
    THRESHOLD,
  ]
  const zoneLines = (zone: Zone): string[] => [
    zoneTitle(zone),
    `  pages free     ${zone.buddy.freePages}`,
    ...fields({
      min: zone.minPages,
      low: zone.lowPages,
      high: zone.highPages,
      active: lruPages([zone], Lru.ActiveAnon, Lru.ActiveFile),
      inactive: lruPages([zone], Lru.InactiveAnon, Lru.InactiveFile),
      scanned: '0 (a: 0 i: 0)',
      spanned: spannedPages(zone),
      present: zone.managedPages,
    }),
    ...counterLines(4, [...keys.zone, ...numaKeys(machine)], zoneCounters([zone])),
    protection(zone),
    '  pagesets',
    ...zone.pagesets.flatMap((pageset, cpu) => (pageset.pages > 0 ? cpuLines(zone, cpu) : [])),
    '  all_unreclaimable: 0',
    '  prev_priority:     12',
    '  temp_priority:     12',
    `  start_pfn:         ${zone.layout.span[0]}`,
  ]
  return lines(machine.memory.populated.flatMap(zoneLines))
}

function fields(values: Record<string, number | string>): string[] {
  return Object.entries(values).map(([name, value]) => `        ${left(name, 8)} ${value}`)
}

function counterLines(indent: number, keys: readonly string[], counters: Counters): string[] {
  return keys.map((key) => `${' '.repeat(indent)}${left(key, 12)} ${counters[key] ?? 0}`)
}

function pagesetLines(zone: Zone, cpu: number, list: number): string[] {
  const { count, high, batch } = zone.pagesets[cpu].figures()[list]
  return [
    `              count: ${count}`,
    `              high:  ${high}`,
    `              batch: ${batch}`,
  ]
}

function protection(zone: Zone): string {
  return `        protection: (${zone.lowmemReserve.join(', ')})`
}

function spannedPages({ layout }: Zone): number {
  return layout.span[1] - layout.span[0]
}
