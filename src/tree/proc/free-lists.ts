/** The files that count free blocks: `buddyinfo`, `pagetypeinfo` and those of `extfrag`. */
import type { Machine } from '../../mm/machine.js'
import { arrayOf, BLOCK_PAGES, divide, ORDERS, sum, TOP_ORDER } from '../../mm/memory/units.js'
import type { Zone } from '../../mm/page/zone.js'
import { left, lines, right } from '../../text/format.js'
import { zoneTitle } from './zoneinfo.js'

export const MIGRATE_TYPE_NAMES = ['Unmovable', 'Movable', 'Reclaimable', 'HighAtomic']

/** The kernel stops counting a list here. */
const COUNT_CAP = 100000

function perOrder(cell: (order: number) => string | number, width = 6): string {
  return arrayOf(ORDERS, (order) => `${right(cell(order), width)} `).join('')
}

function perZone(
  { memory }: Machine,
  cell: (zone: Zone, order: number) => string | number,
  width?: number,
): string {
  return lines(
    memory.populated.map(
      (zone) => `${zoneTitle(zone)} ${perOrder((order) => cell(zone, order), width)}`,
    ),
  )
}

export function renderBuddyinfo(machine: Machine): string {
  return perZone(machine, (zone, order) => zone.buddy.freeBlocks(order))
}

export function renderPagetypeinfo({ memory }: Machine): string {
  const perType = (cells: readonly (string | number)[]): string =>
    cells.map((cell) => `${right(cell, 12)} `).join('')
  const freeLists = (zone: Zone): string[] =>
    MIGRATE_TYPE_NAMES.map((name, type) => {
      const counts = perOrder((order) => {
        const blocks = zone.buddy.freeBlocksOfType(order, type)
        return blocks >= COUNT_CAP ? `>${COUNT_CAP}` : blocks
      })
      return `Node ${right(zone.node, 4)}, zone ${right(zone.name, 8)}, type ${right(name, 12)} ${counts}`
    })
  const nodeLines = (zones: readonly Zone[]): string[] => [
    `Page block order: ${TOP_ORDER}`,
    `Pages per block:  ${BLOCK_PAGES}`,
    '',
    `${left('Free pages count per migrate type at order', 43)} ${perOrder((order) => order)}`,
    ...zones.flatMap(freeLists),
    '',
    `${left('Number of blocks type ', 23)}${perType(MIGRATE_TYPE_NAMES)}`,
    ...zones.map((zone) => `${zoneTitle(zone)} ${perType(zone.blocks.counts)}`),
  ]
  const populated = memory.nodes.map((node) => node.zones.filter((zone) => zone.presentPages > 0))
  return lines(populated.filter((zones) => zones.length > 0).flatMap(nodeLines))
}

/** The part of a zone's free memory that is in blocks too small for an order. */
export function renderUnusableIndex(machine: Machine): string {
  const index = ({ buddy }: Zone, order: number): number => {
    const tooSmall = sum(
      arrayOf(order, (lower) => buddy.freeBlocks(lower) << lower),
      (pages) => pages,
    )
    return buddy.freePages === 0 ? 1000 : divide(tooSmall * 1000, buddy.freePages)
  }
  return perZone(machine, (zone, order) => thousandths(index(zone, order)), 0)
}

/** Why an order would fail: near 0 for want of memory, near 1 for fragmentation. -1 if it would not. */
export function renderExtfragIndex(machine: Machine): string {
  const index = ({ buddy }: Zone, order: number): number => {
    const blocks = arrayOf(ORDERS, (each) => buddy.freeBlocks(each))
    if (buddy.freePages === 0) return 0
    if (blocks.slice(order).some((count) => count > 0)) return -1000
    return (
      1000 -
      divide(
        1000 + divide(buddy.freePages * 1000, 1 << order),
        sum(blocks, (count) => count),
      )
    )
  }
  return perZone(machine, (zone, order) => thousandths(index(zone, order), 2), 0)
}

/** C's `%d.%03d` of the quotient and the remainder, which shows -500 as `0.-500`. */
function thousandths(value: number, width = 0): string {
  const rest = value % 1000
  const fraction =
    rest < 0 ? `-${String(-rest).padStart(2, '0')}` : String(Math.abs(rest)).padStart(3, '0')
  return `${right(divide(value, 1000) + 0, width)}.${fraction}`
}
