/** Physical memory cut into equal cells, with what is in each: the data of `map` and `map.svg`. */
import { arrayOf, log2Up, type PfnRange } from '../../mm/memory/units.js'
import type { Zone } from '../../mm/page/zone.js'
import { CATEGORIES } from './owners.js'

export const FREE = 0
const RESERVED = CATEGORIES.length - 1

const CATEGORY_OF: number[] = []
CATEGORIES.forEach(({ owners }, category) =>
  owners.forEach((owner) => (CATEGORY_OF[owner] = category)),
)

/** For each category, how many of the cell's pages it has. */
export type Cell = number[]

export interface ZoneCells {
  readonly pagesPerCell: number
  readonly cells: readonly Cell[]
}

/** A cell is the smallest power of two of pages for which the zone needs at most `most` cells. */
export function cellsOf(zone: Zone, most: number): ZoneCells {
  const { memMap, layout } = zone
  const [start, end] = [layout.present[0][0], layout.present[layout.present.length - 1][1]]
  let shift = log2Up(Math.ceil((end - start) / most))
  if (((end - 1) >> shift) - (start >> shift) >= most) shift++
  const cells = arrayOf(((end - 1) >> shift) - (start >> shift) + 1, (): Cell =>
    CATEGORIES.map(() => 0),
  )

  const add = ([first, last]: PfnRange, category: number, step = 1): void => {
    for (let pfn = first; pfn < last;) {
      const next = Math.min(last, ((pfn >> shift) + 1) * 2 ** shift)
      cells[(pfn >> shift) - (start >> shift)][category] += step * (next - pfn)
      pfn = next
    }
  }
  for (const range of layout.present) add(range, RESERVED)
  for (const range of layout.managed) add(range, RESERVED, -1)
  zone.forEachBlock((pfn) =>
    add([pfn, pfn + (1 << memMap.order(pfn))], CATEGORY_OF[memMap.owner(pfn)]),
  )
  return { pagesPerCell: 2 ** shift, cells }
}

export function zoneHeading(zone: Zone): string {
  return `Node ${zone.node}, zone ${zone.name}`
}
