/** A pool's `classes` file. */
import { sum } from '../../mm/memory/units.js'
import type { ZsPool } from '../../mm/zsmalloc/pool.js'
import type { SizeClass } from '../../mm/zsmalloc/size-class.js'
import { lines, right } from '../../text/format.js'

export type FullnessColumn = readonly [title: string, width: number, group: number]

export const GROUP_COLUMNS: readonly FullnessColumn[] = [
  ['almost_full', 11, 2],
  ['almost_empty', 12, 1],
]

export const BAND_COLUMNS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 99, 100].map(
  (percent, index): FullnessColumn => [`${percent}%`, 9, index + 1],
)

interface Column {
  readonly title: string
  readonly width: number
  /** What the last row shows, if not the sum. */
  readonly total?: string
  value(sizeClass: SizeClass): number
}

export function renderClasses({ classes }: ZsPool, fullness: readonly FullnessColumn[]): string {
  const columns: Column[] = [
    { title: 'class', width: 5, total: 'Total', value: (c) => c.shape.index },
    { title: 'size', width: 5, total: '', value: (c) => c.shape.sizeBytes },
    ...fullness.map(([title, width, group]): Column => ({
      title,
      width,
      value: (c) => c.lists.length(group),
    })),
    { title: 'obj_allocated', width: 13, value: (c) => c.zspageCount * c.shape.objects },
    { title: 'obj_used', width: 10, value: (c) => c.usedObjects },
    { title: 'pages_used', width: 10, value: (c) => c.zspageCount * c.shape.pages },
    { title: 'pages_per_zspage', width: 16, total: '', value: (c) => c.shape.pages },
    { title: 'freeable', width: 8, value: (c) => c.freeablePages },
  ]
  const row = (cell: (column: Column) => string | number): string =>
    columns.map((column) => ` ${right(cell(column), column.width)}`).join('')
  return lines([
    row((column) => column.title),
    ...classes.map((sizeClass) => row((column) => column.value(sizeClass))),
    '',
    row((column) => column.total ?? sum(classes, column.value)),
  ])
}
