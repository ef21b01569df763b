/** What `zoneinfo`, `buddyinfo` and `pagetypeinfo` say about zones. */
import { MAX_NODES } from '../mm/hardware.js'
import { MigrateType } from '../mm/memory/page-lists.js'
import { arrayOf } from '../mm/memory/units.js'
import { MIGRATE_TYPE_NAMES } from '../tree/proc/free-lists.js'
import { MIGRATE_TYPES, ORDERS, TOP_ORDER } from './first-form/likeness.js'
import { assertFound, type Line, linesOf, numbersIn, type Source, unusable } from './source.js'

export const ZONE_NAMES = ['DMA', 'DMA32', 'Normal', 'HighMem', 'Movable', 'Device']

export interface CapturedZone {
  readonly node: number
  readonly name: string
  /** zoneinfo's figures: free, min, low, high, boost, spanned, present, managed and start_pfn. */
  readonly figures: Record<string, number | undefined>
  protection?: number[]
  /** By order, from buddyinfo. */
  freeBlocks?: number[]
  /** By migrate type and order, from pagetypeinfo. */
  typedBlocks?: number[][]
}

export class CapturedZones {
  readonly zones: CapturedZone[] = []
  cpus = 0
  /** Words that only some kernels print. */
  readonly hints = new Set<string>()
  /** Set if blocks above order 10 were cut up. */
  hadLargerOrders = false

  readZoneinfo(source: Source): void {
    let zone: CapturedZone | undefined
    let count = 0
    for (const line of linesOf(source)) {
      const heading = this.heading(line)
      if (heading) count++
      zone = heading?.[0] ?? zone
      const [, word = '', colon, rest = ''] =
        /^(?:pages )?(\w+)(:?) ?(.*)$/.exec(line.text.toLowerCase()) ?? []
      if (zone === undefined || heading) continue
      if (word === 'promo' || word === 'high_min') this.hints.add('promo')
      if (word === 'cpu' && rest.includes('pcp:')) this.hints.add('pcp')
      if (word === 'cpu')
        this.cpus = Math.max(this.cpus, numbersIn(line, rest.split(' ')[0])[0] + 1 || 0)
      if (word === 'protection') zone.protection = numbersIn(line, rest.replace(/[()]/g, ''))
      // A pageset's "high:" has a colon, and the watermark has none.
      if (word === 'start_pfn') zone.figures.start_pfn = Number(rest) || 0
      else if (!colon && /^(free|min|low|high|boost|spanned|present|managed)$/.test(word)) {
        const numbers = numbersIn(line, rest)
        if (numbers.length !== 1) throw unusable(line, 'it needs one number')
        zone.figures[word] = numbers[0]
      }
    }
    assertFound(source, count, 'Node 0, zone Normal')
  }

  readBuddyinfo(source: Source): void {
    const rows = linesOf(source).flatMap((line) => {
      const heading = this.heading(line)
      return heading ? [{ line, zone: heading[0], counts: numbersIn(line, heading[1]) }] : []
    })
    assertFound(source, rows.length, 'Node 0, zone Normal 12 7 3 ...')
    const columns = Math.max(...rows.map(({ counts }) => counts.length))
    for (const { line, zone, counts } of rows) {
      if (counts.length < Math.max(columns, TOP_ORDER - 1)) throw unusable(line, 'it is cut short')
      zone.freeBlocks = this.elevenOrders(counts)
    }
  }

  /** Types that kmemfs lacks (CMA, Isolate, Reserve) count as Movable. */
  readPagetypeinfo(source: Source): void {
    let count = 0
    for (const line of linesOf(source).filter(({ text }) => /, type /i.test(text))) {
      const [zone, rest] = this.heading(line) ?? []
      const [, name, numbers] = /^, type (\w+)(.*)$/i.exec(rest ?? '') ?? []
      if (zone === undefined || name === undefined) continue
      const known = MIGRATE_TYPE_NAMES.findIndex(
        (type) => type.toLowerCase() === name.toLowerCase(),
      )
      zone.typedBlocks ??= arrayOf(MIGRATE_TYPES, () => arrayOf(ORDERS, () => 0))
      const row = zone.typedBlocks[known < 0 ? MigrateType.Movable : known]
      this.elevenOrders(numbersIn(line, numbers.replaceAll('>', ' '))).forEach(
        (blocks, order) => (row[order] += blocks),
      )
      count++
    }
    assertFound(source, count, 'Node 0, zone Normal, type Movable 12 7 3 ...')
  }

  /** The zone that a `Node 0, zone Normal` line names, and the rest of the line. It may have a prefix. */
  private heading(line: Line): [CapturedZone, string] | undefined {
    const match = /\bnode ?(\d+) ?,? ?zone (\w+)(.*)$/i.exec(line.text)
    if (match === null && /^node\b.*zone|, ?zone \w+( \d|$)/i.test(line.text))
      throw unusable(line, 'it should start "Node N, zone NAME"')
    if (match === null) return undefined
    const node = Number(match[1])
    const name = ZONE_NAMES.find((known) => known.toLowerCase() === match[2].toLowerCase())
    if (name === undefined) throw unusable(line, `the zones are ${ZONE_NAMES.join(', ')}`)
    if (node >= MAX_NODES) throw unusable(line, `kmemfs has at most ${MAX_NODES} nodes`)
    let zone = this.zones.find((other) => other.node === node && other.name === name)
    if (zone === undefined) this.zones.push((zone = { node, name, figures: {} }))
    return [zone, match[3]]
  }

  private elevenOrders(counts: readonly number[]): number[] {
    const blocks = arrayOf(ORDERS, (order) => counts[order] ?? 0)
    counts.slice(ORDERS).forEach((count, i) => {
      blocks[TOP_ORDER] += count * 2 ** (i + 1)
      this.hadLargerOrders ||= count > 0
    })
    return blocks
  }
}
