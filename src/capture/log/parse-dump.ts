/** Reads what a kernel prints about its memory: Mem-Info, the zones and the tables after them. */
import { KIB } from '../../mm/memory/units.js'
import { ZONE_NAMES } from '../capture.js'
import { countersIn, everyMatch, kibCountersIn, loose, numberIn } from './fields.js'
import type {
  AllocationSite,
  Counters,
  FreeLists,
  HugePagePool,
  LoggedNode,
  LoggedSlab,
  LoggedTask,
  LoggedZone,
  MemoryDump,
  Totals,
} from './report.js'

/** The start of a zone's counters, of its free lists, of a node's counters, or of what follows them. */
const SECTION = loose`(?:Node (\d{1,4}) )?(?<!_)(${ZONE_NAMES.join('|')})(?:( )(?=free: ?\d)|: ?(?=\d+\*?\d*kB))|Node (\d{1,4}) (?=active_anon:)|hugepages_total|total pagecache`

type Mutable<T> = { -readonly [K in keyof T]: T[K] }

export function parseDump(text: string): MemoryDump {
  const starts = everyMatch(text, SECTION)
  const nodes = new Map<number, LoggedNode>()
  const zones = new Map<string, Mutable<LoggedZone>>()
  for (const [i, start] of starts.entries()) {
    const [heading, zoneNode = '0', zoneName, isCounters, node] = start
    const body = text.slice(start.index + heading.length, starts[i + 1]?.index)
    if (node !== undefined && !nodes.has(Number(node)))
      nodes.set(Number(node), { node: Number(node), kib: kibCountersIn(body) })
    if (zoneName === undefined) continue
    const name =
      ZONE_NAMES.find((each) => each.toLowerCase() === zoneName.toLowerCase()) ?? zoneName
    const zone = zones.get(`${zoneNode} ${name}`) ?? { node: Number(zoneNode), name, kib: {} }
    zones.set(`${zoneNode} ${name}`, zone)
    if (!isCounters) zone.freeLists ??= parseFreeLists(body)
    else if (zone.kib.free === undefined) Object.assign(zone, parseZoneCounters(body))
  }
  return {
    pages: parseMemInfo(text.slice(0, starts[0]?.index)),
    nodes: [...nodes.values()],
    zones: [...zones.values()],
    hugePages: parseHugePages(text),
    totals: parseTotals(text),
    slabs: parseSlabs(text),
    allocationSites: parseAllocationSites(text),
    tasks: parseTasks(text),
  }
}

function parseMemInfo(text: string): Counters {
  const start = text.search(/\b(?:active_anon|active_file|slab_reclaimable):\d+\b/i)
  return start < 0 ? {} : countersIn(text.slice(start), /\b([a-z_]{3,30}):(\d{1,18})\b/i)
}

function parseZoneCounters(body: string): Pick<LoggedZone, 'kib' | 'lowmemReserve'> {
  const [counters, rest = ''] = body.split(/lowmem_reserve ?(?:\[ ?\])?:/i, 2)
  // The entries go on over the lines that hold nothing else.
  const entries = /^(?: ?\d+\b)*(?:\n[\d ]+$)*/m.exec(rest.slice(0, 200))?.[0].match(/\d+/g)
  return { kib: kibCountersIn(counters), lowmemReserve: entries?.map(Number) }
}

const PAGE_SIZES_KIB = [4, 8, 16, 32, 64, 256]

/** `505*4kB (UM) 357*8kB (H) … = 10236kB`. Markdown takes the stars for italics and drops them. */
function parseFreeLists(body: string): FreeLists | undefined {
  const total = loose`= ?(\d+)kB`.exec(body)
  const entries = everyMatch(
    body.slice(0, total?.index),
    loose`(?<!\d)(\d{1,12}\*?\d{1,9})kB(?: ?\(([A-Z]{1,8})\))?`,
  )
  const sizeOf = (pageKib: number, order: number): string => String(pageKib * 2 ** order)
  const countOf = (entry: string, size: string): string | undefined =>
    entry.endsWith(size) ? /^(\d+)\*$|^(\d+)$/.exec(entry.slice(0, -size.length))?.[0] : undefined
  let best: FreeLists | undefined
  for (const pageKib of PAGE_SIZES_KIB) {
    const blocks: number[] = []
    const marks: string[] = []
    for (const [, entry, mark = ''] of entries) {
      const count = countOf(entry, sizeOf(pageKib, blocks.length))
      if (count === undefined || (entry.includes('*') && !count.endsWith('*'))) break
      blocks.push(parseInt(count))
      marks.push(mark.toUpperCase())
    }
    // Where the line was cut, the last entry may have lost its marks.
    if (!total && marks.some(Boolean) && marks.at(-1) === '' && blocks.at(-1) !== 0) {
      blocks.pop()
      marks.pop()
    }
    const sumKib = blocks.reduce((all, count, order) => all + count * pageKib * 2 ** order, 0)
    const isComplete =
      total !== null && blocks.length === entries.length && sumKib === Number(total[1])
    if (blocks.length > (best?.blocks.length ?? 0))
      best = { pageSize: pageKib * KIB, blocks, marks, isComplete }
  }
  return best
}

function parseHugePages(text: string): HugePagePool[] {
  const pools = new Map<string, HugePagePool>()
  const line = loose`Node (\d+) hugepages_total=(\d+) hugepages_free=(\d+) hugepages_surp=(\d+) hugepages_size=(\d+)kB`
  for (const match of everyMatch(text, line)) {
    const [, node, total, free, surplus, sizeKib] = match.map(Number)
    pools.set(`${node} ${sizeKib}`, { node, sizeKib, total, free, surplus })
  }
  return [...pools.values()]
}

function parseTotals(text: string): Totals {
  const pages = (words: string): number | undefined =>
    numberIn(text, loose`\b(\d{1,15}) (?:${words})`)
  return {
    ramPages: pages('pages (?:of )?RAM'),
    reservedPages: pages('pages reserved|reserved pages'),
    highMemPages: pages('pages (?:of )?HighMem'),
    cmaPages: pages('pages cma reserved'),
    pageCachePages: pages('total pagecache pages'),
    swapCachePages: pages('pages in swap cache'),
    freeSwapKib: numberIn(text, loose`Free swap ?= ?(-?\d+)kB`),
    totalSwapKib: numberIn(text, loose`Total swap ?= ?(\d+)kB`),
  }
}

function parseSlabs(text: string): LoggedSlab[] {
  const start = text.search(loose`Unreclaimable slab info`)
  if (start < 0) return []
  return everyMatch(text.slice(start), loose`(?<!\S)(\S{1,100}) (\d+)KB (\d+)KB`).map(
    ([, name, used, total]) => ({ name, usedKib: Number(used), totalKib: Number(total) }),
  )
}

function parseAllocationSites(text: string): AllocationSite[] {
  const row = loose`\b(\d{1,4}(?:\.\d+)?) ([KMGT]?)i?B \d+ (\S+:\d+ (?:\[\S+\] )?func:\S+)`
  return everyMatch(text, row).map(([, size, unit, site]) => ({
    sizeBytes: Number(size) * KIB ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0),
    site: site.replaceAll('\n', ' '),
  }))
}

/** Every kernel's table starts with these. */
const FIRST_COLUMNS = ['uid', 'tgid', 'total_vm', 'rss']

function parseTasks(text: string): LoggedTask[] {
  const heading = loose`\[ ?pid ?\] ((?:\w+ ){4,14}?)name\b`.exec(text)
  const names = heading?.[1].toLowerCase().trim().split(/\s/) ?? FIRST_COLUMNS
  const most = String(heading ? names.length : 12)
  const row = loose`\[ ?(\d{1,8})\]((?: -?\d{1,18}(?!\S)){4,${most}})(?: (?!\[ ?\d)([^\n]{1,15}))?`
  return everyMatch(text, row).map(([, pid, figures, name = '']) => {
    const values = figures.trim().split(/\s/).map(Number)
    const columns = Object.fromEntries(values.slice(0, names.length).map((n, i) => [names[i], n]))
    const isCut = values.length < Math.max(names.length, FIRST_COLUMNS.length + 2)
    return {
      pid: Number(pid),
      name: isCut ? '' : name.replace(/ \[.*/, '').trim(),
      totalVmPages: values[2],
      rssPages: values[3],
      columns,
    }
  })
}
