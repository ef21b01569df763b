/** `/proc/zoneinfo`, in today's form and in that of Linux 2.6. */
import type { Machine } from '../../mm/machine.js'
import { LruList } from '../../mm/memory/page-lists.js'
import { type Zone, ZoneIndex } from '../../mm/page/zone.js'
import { left, lines, right } from '../../text/format.js'
import { lruPages, nodeCounters, numaKeys, zoneCounters } from './counters.js'
import { figureOf, type Figures, type Key } from './keys.js'
import type { VmstatKeys } from './vmstat-keys.js'

/** Counters here are exact, which the kernel would show as a threshold of 0. */
const THRESHOLD = '  vm stats threshold: 0'

const SIZES = ['spanned', 'present', 'managed', 'cma']

export function zoneTitle(zone: Pick<Zone, 'node' | 'name'>): string {
  return `Node ${zone.node}, zone ${right(zone.name, 8)}`
}

type Watermark = 'min' | 'low' | 'high' | 'promo'

export function renderZoneinfo(
  machine: Machine,
  keys: VmstatKeys,
  marks: readonly Watermark[],
): string {
  // Zone Device is for memory that a driver owns. It is always empty here, and reserves nothing.
  const hasDevice = machine.kernel.config.has('ZONE_DEVICE')
  const reserves = ({ lowmemReserve }: Zone): number[] =>
    hasDevice ? [...lowmemReserve, lowmemReserve[ZoneIndex.Top]] : lowmemReserve
  const deviceLines = (node: number): string[] => [
    zoneTitle({ node, name: 'Device' }),
    '  pages free     0',
    ...fields(Object.fromEntries(['boost', ...marks, ...SIZES].map((name) => [name, 0]))),
    protection([0, 0, 0, 0, 0]),
  ]

  const zoneLines = (zone: Zone): string[] => {
    const { zones } = machine.memory.nodes[zone.node]
    const { boostPages: boost, minPages: min, lowPages: low, highPages: high } = zone
    const levels = { min, low, high, promo: 2 * high - low }
    const sizes = [spannedPages(zone), zone.presentPages, zone.managedPages, zone.cmaPages]
    const isFirst = zone === zones.find((other) => other.presentPages > 0)
    const head = [
      zoneTitle(zone),
      ...(isFirst
        ? ['  per-node stats', ...counterLines(6, keys.node, nodeCounters(machine, zones))]
        : []),
      `  pages free     ${zone.freePages}`,
      ...fields({
        boost,
        ...Object.fromEntries(marks.map((name) => [name, levels[name] + boost])),
        ...Object.fromEntries(SIZES.map((name, i) => [name, sizes[i]])),
      }),
      protection(reserves(zone)),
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
  return lines(
    machine.memory.onlineNodes.flatMap(({ id, zones }) => [
      ...zones.flatMap(zoneLines),
      ...(hasDevice ? deviceLines(id) : []),
    ]),
  )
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
      active: lruPages([zone], LruList.ActiveAnon, LruList.ActiveFile),
      inactive: lruPages([zone], LruList.InactiveAnon, LruList.InactiveFile),
      scanned: '0 (a: 0 i: 0)',
      spanned: spannedPages(zone),
      present: zone.managedPages,
    }),
    ...counterLines(4, [...keys.zone, ...numaKeys(machine)], zoneCounters([zone])),
    protection(zone.lowmemReserve),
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

function counterLines(indent: number, keys: readonly Key[], counters: Figures): string[] {
  return keys.map((key) => `${' '.repeat(indent)}${left(key.name, 12)} ${figureOf(key, counters)}`)
}

function pagesetLines(zone: Zone, cpu: number, list: number): string[] {
  const { count, high, batch } = zone.pagesets[cpu].figures()[list]
  return [
    `              count: ${count}`,
    `              high:  ${high}`,
    `              batch: ${batch}`,
  ]
}

function protection(reserves: readonly number[]): string {
  return `        protection: (${reserves.join(', ')})`
}

function spannedPages({ layout }: Zone): number {
  return layout.span[1] - layout.span[0]
}
