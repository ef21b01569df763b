/** A verdict in words: the `explain` file, and the reason in the log when an allocation fails. */
import type { Machine } from '../../mm/machine.js'
import { NONE, sum } from '../../mm/memory/units.js'
import { Gfp, GFP_KERNEL } from '../../mm/page/gfp.js'
import type { Verdict, ZoneVerdict } from '../../mm/page/verdict.js'
import { Obstacle } from '../../mm/page/watermarks.js'
import type { Zone } from '../../mm/page/zone.js'
import { movablePages } from '../../mm/reclaim/migration.js'
import { humanSize, lines, plural } from '../../text/format.js'
import { gfpNames } from '../../text/gfp.js'
import { zoneHeading } from './cells.js'

const OBSTACLE_NAMES = ['nothing', 'the watermark', 'the lowmem reserve', 'fragmentation']

export function renderVerdict(machine: Machine, verdict: Verdict): string {
  const { order, gfp, node } = verdict
  return lines([
    `request: order=${order} (${humanSize(machine.geometry.bytesOfOrder(order))}) gfp=${gfpNames(gfp, machine.kernel.gfp)} node=${node}`,
    `verdict: ${outcome(machine, verdict)}`,
    ...outlook(machine, verdict),
    ...verdict.zones.flatMap((zone) => zoneLines(machine, verdict, zone)),
  ])
}

/** One sentence on why a request failed, and what would help. */
export function reasonFor(machine: Machine, verdict: Verdict): string {
  const allowed = verdict.zones.filter((zone) => zone.isAllowed)
  if (allowed.length === 0)
    return 'the flags allow no zone that has memory; drop the zone flag or __GFP_THISNODE'
  const [first, ...others] = allowed
  const obstacles = [...new Set(others.map(({ obstacle }) => obstacle))].filter(
    (o) => o !== Obstacle.None,
  )
  const rest = obstacles.map((obstacle) => {
    const zones = others.filter((zone) => zone.obstacle === obstacle)
    const names =
      zones.length > 2
        ? `${zones.length} more zones`
        : zones.map(({ zone }) => nameOf(machine, zone)).join(' and ')
    return `, ${OBSTACLE_NAMES[obstacle]} in ${names}`
  })
  const barred = sum(verdict.zones, ({ isAllowed, freePages }) => (isAllowed ? 0 : freePages))
  const elsewhere =
    barred > 0
      ? `, and the flags bar zones with ${humanSize(barred * machine.geometry.pageSize)} free`
      : ''
  const cause = `${OBSTACLE_NAMES[first.obstacle]} stops it in ${nameOf(machine, first.zone)} (${evidence(verdict, first)})`
  return `${cause}${rest.join('')}${elsewhere}; ${remedies(machine, verdict, first).join(', or ')}`
}

function outcome(
  machine: Machine,
  { servedBy, isBelowLow, mayBlock, order, zones }: Verdict,
): string {
  if (servedBy) {
    const dip = isBelowLow ? ', from below the low watermark' : ''
    return `would succeed now, in ${nameOf(machine, servedBy)}${dip}`
  }
  if (!mayBlock || !zones[0].isAllowed) return 'would fail'
  return `would reclaim${order > 0 && machine.kernel.config.has('COMPACTION') ? ' or compact' : ''} first, as no zone can serve it at once`
}

/** For a request that would wait: whether waiting has anything to work with. */
function outlook(machine: Machine, { servedBy, mayBlock, zones, gfp }: Verdict): string[] {
  if (servedBy || !mayBlock) return []
  const evictable = sum(zones, ({ zone, isAllowed }) =>
    isAllowed ? machine.evictablePages(zone, gfp) : 0,
  )
  return [`outlook: ${plural(evictable, 'page')} in its zones could be evicted`]
}

function zoneLines(machine: Machine, verdict: Verdict, judged: ZoneVerdict): string[] {
  const { zone, isAllowed, obstacle, freePages } = judged
  const title = zoneHeading(zone)
  if (!isAllowed) return [`${title}: barred by the flags, with ${plural(freePages, 'page')} free`]
  if (obstacle === Obstacle.None) return [`${title}: ok`, `  ${evidence(verdict, judged)}`]
  const help = verdict.servedBy
    ? []
    : remedies(machine, verdict, judged).map((remedy) => `  would help: ${remedy}`)
  return [
    `${title}: stopped by ${OBSTACLE_NAMES[obstacle]}`,
    `  ${evidence(verdict, judged)}`,
    ...help,
  ]
}

function evidence({ order }: Verdict, judged: ZoneVerdict): string {
  const { obstacle, freePages, usablePages, markPages, reservePages, largestOrder } = judged
  const free = `${plural(freePages, 'page')} free`
  const needed = freePages - usablePages + markPages + 1
  const also =
    largestOrder !== NONE && largestOrder < order
      ? `; also, the largest block has order ${largestOrder}`
      : ''
  if (obstacle === Obstacle.Watermark)
    return `${free}, ${needed} needed to stay above the min watermark of ${markPages}${also}`
  if (obstacle === Obstacle.LowmemReserve) {
    return `${free}, ${needed + reservePages} needed, as ${reservePages} are kept for requests that can go no higher${also}`
  }
  if (obstacle === Obstacle.None)
    return `${free}, ${needed + reservePages} needed; the largest block has order ${largestOrder}`
  if (largestOrder === NONE) return `${free}, all kept for high-order atomic requests`
  if (largestOrder >= order)
    return `${free}, but too few of them in blocks of order ${order} or more`
  return `${free}, but the largest block has order ${largestOrder}, not ${order}`
}

function remedies(
  machine: Machine,
  { gfp, order, mayBlock }: Verdict,
  judged: ZoneVerdict,
): string[] {
  const { zone, obstacle, usablePages, markPages, reservePages } = judged
  const evictable = machine.evictablePages(zone, GFP_KERNEL)
  const blocking =
    !mayBlock && evictable > 0
      ? [`use GFP_KERNEL, which can reclaim up to ${plural(evictable, 'page')} here`]
      : []
  if (obstacle === Obstacle.Fragmentation) {
    const movable = machine.kernel.config.has('COMPACTION') ? movablePages(zone) : 0
    const pinned = zone.managedPages - zone.buddy.freePages - movablePages(zone)
    const compact =
      movable > 0
        ? [
            `write 1 to compact_memory, which can move ${movable} pages here but not ${pinned} pinned ones`,
          ]
        : []
    const unpin =
      movable === 0 && pinned > 0
        ? [`free some of the ${pinned} pinned pages between the free ones, which nothing can move`]
        : []
    return [
      ...compact,
      ...unpin,
      ...blocking,
      ...(order > 0 ? ['use vmalloc, which needs no pages in a row'] : []),
    ]
  }
  const shortPages = markPages + reservePages + 1 - usablePages
  const knob =
    obstacle === Obstacle.LowmemReserve
      ? 'raise lowmem_reserve_ratio'
      : gfp & Gfp.High
        ? 'raise min_free_kbytes before memory fills, so that more is kept for such requests'
        : 'lower min_free_kbytes'
  return [`free ${plural(Math.max(1, shortPages), 'page')} in this zone`, ...blocking, knob]
}

function nameOf({ memory }: Machine, zone: Zone): string {
  return memory.nodes.length > 1 ? `node ${zone.node} ${zone.name}` : zone.name
}
