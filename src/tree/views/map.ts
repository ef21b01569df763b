/** The `map` file: physical memory by owner, in 80 columns. */
import type { Machine } from '../../mm/machine.js'
import { arrayOf, clamp, divide } from '../../mm/memory/units.js'
import type { Zone } from '../../mm/page/zone.js'
import { humanSize, lines, right } from '../../text/format.js'
import { type Cell, cellsOf, FREE, zoneHeading } from './cells.js'
import { CATEGORIES } from './owners.js'

const CELLS_PER_ROW = 64

/** Rows of cells for the whole machine, so that it fits a terminal. */
const ROW_BUDGET = 16

const LEGEND = [
  '. free  C page cache  A anonymous  S slab  R raw pages  Z zsmalloc  # reserved',
  'K vmalloc, stacks, page tables  V VStore, OSv  (small letter: partly free)',
]

export function renderMap({ memory, kernel }: Machine): string {
  const size = (pages: number): string => humanSize(pages * memory.geometry.pageSize)
  const largest = Math.max(...memory.populated.map((zone) => zone.presentPages))
  const mostRows = clamp(divide(ROW_BUDGET * 2, memory.populated.length + 1), 1, ROW_BUDGET)
  const zoneLines = (zone: Zone): string[] => {
    const rows = Math.ceil((mostRows * zone.presentPages) / largest)
    const { cells, pagesPerCell } = cellsOf(zone, rows * CELLS_PER_ROW)
    const firstPfn = divide(zone.layout.present[0][0], pagesPerCell) * pagesPerCell
    const sizes = `${size(zone.freePages)} of ${size(zone.managedPages)} free`
    return [
      `${zoneHeading(zone)}: ${sizes}, ${size(pagesPerCell)} a cell`,
      ...arrayOf(Math.ceil(cells.length / CELLS_PER_ROW), (row) => {
        const letters = cells.slice(row * CELLS_PER_ROW, (row + 1) * CELLS_PER_ROW).map(letterOf)
        return `${right(firstPfn + row * CELLS_PER_ROW * pagesPerCell, 10)}  ${letters.join('')}`
      }),
    ]
  }
  const hugetlb = kernel.config.has('HUGETLB_PAGE') ? ['H hugetlb'] : []
  return lines([...memory.populated.flatMap(zoneLines), ...LEGEND, ...hugetlb])
}

/** The largest user of a cell names it, however little that has, as one page can spoil a block. */
function letterOf(cell: Cell): string {
  const used = cell.map((pages, category) => (category === FREE ? 0 : pages))
  const most = Math.max(...used)
  if (most === 0) return cell[FREE] > 0 ? CATEGORIES[FREE].letter : ' '
  const { letter } = CATEGORIES[used.indexOf(most)]
  return cell[FREE] > 0 ? letter.toLowerCase() : letter
}
