/**
 * The `map.svg` file. Each zone is a band of columns in address order, each column stacked by
 * owner, beside a chart of the zone's free blocks by order. It holds no text of a user's.
 */
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { arrayOf, sum } from '../../mm/memory/units.js'
import type { Zone } from '../../mm/page/zone.js'
import { humanSize, lines } from '../../text/format.js'
import { cellsOf, FREE, zoneHeading } from './cells.js'
import { CATEGORIES } from './owners.js'

const WIDTH = 960
const MARGIN = 24
const BAND_WIDTH = 576
const BAND_HEIGHT = 60
const ZONE_HEIGHT = 112
const CHART_LEFT = MARGIN + BAND_WIDTH + 28
const CHART_WIDTH = 308

const LEGEND_TOP = 56
/** Where each category's entry starts: five in the first row, and the rest in the second. */
const LEGEND_LEFTS = [0, 180, 380, 580, 760, 0, 180, 580, 450, 760]
const LEGEND_ROW_LENGTH = 5
const LEGEND_ROW_HEIGHT = 22
const ZONES_TOP = 122

/** Columns for the whole machine, which keeps the file small however many zones there are. */
const COLUMN_BUDGET = 2048
const MAX_COLUMNS = 288

const INK = '#1f2328'
const FAINT_INK = '#59636e'

export function renderMapSvg({ memory, kernel }: Machine): string {
  const zones = memory.populated
  const height = ZONES_TOP + zones.length * ZONE_HEIGHT
  const columns = Math.min(MAX_COLUMNS, Math.floor(COLUMN_BUDGET / zones.length))
  const title = `Physical memory by owner: ${kernel.name}, ${size(zones[0], memory.presentPages)}`
  return lines([
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}"` +
      ` font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="${INK}" role="img">`,
    `<title>${title}</title>`,
    rect(0, 0, WIDTH, height, 'fill="#fff"'),
    text(MARGIN, 34, title, 'font-size="18" font-weight="600"'),
    ...legend(zones),
    ...zones.flatMap((zone, i) => [
      `<g transform="translate(0 ${ZONES_TOP + i * ZONE_HEIGHT})">`,
      ...band(zone, columns),
      ...chart(zone),
      '</g>',
    ]),
    '</svg>',
  ])
}

function legend(zones: readonly Zone[]): string[] {
  return CATEGORIES.flatMap(({ name, colour, owners }, i) => {
    const isReserved = i === CATEGORIES.length - 1
    const pages = sum(zones, (zone) =>
      isReserved
        ? zone.presentPages - zone.managedPages
        : sum(owners, (owner) => zone.pagesOf(owner)),
    )
    if (pages === 0 && owners.includes(Owner.Hugetlb)) return []
    const x = MARGIN + LEGEND_LEFTS[i]
    const y = LEGEND_TOP + Math.floor(i / LEGEND_ROW_LENGTH) * LEGEND_ROW_HEIGHT
    const label = `${name} <tspan fill="${FAINT_INK}">${size(zones[0], pages)}</tspan>`
    return [
      rect(x, y, 14, 14, `fill="${colour}" stroke="${FAINT_INK}" stroke-width=".5"`),
      text(x + 20, y + 12, label),
    ]
  })
}

function band(zone: Zone, most: number): string[] {
  const { cells, pagesPerCell } = cellsOf(zone, most)
  const paths = CATEGORIES.map(() => '')
  const edge = (column: number): number => MARGIN + Math.round((column * BAND_WIDTH) / cells.length)
  cells.forEach((cell, column) => {
    let bottom = 18 + BAND_HEIGHT
    // From the last category up, so that what is free is on top. A single page still shows.
    for (let category = cell.length - 1; category > FREE; category--) {
      if (cell[category] === 0) continue
      const height = Math.min(
        bottom - 18,
        Math.max(1, Math.round((BAND_HEIGHT * cell[category]) / pagesPerCell)),
      )
      const width = edge(column + 1) - edge(column)
      paths[category] += `M${edge(column)} ${bottom}v-${height}h${width}v${height}z`
      bottom -= height
    }
    if (cell[FREE] > 0) paths[FREE] += `M${edge(column)} 18V${bottom}H${edge(column + 1)}V18z`
  })
  const { present } = zone.layout
  const faint = `font-size="11" fill="${FAINT_INK}"`
  const heading = `<tspan font-weight="600">${zoneHeading(zone)}</tspan>: ${size(zone, zone.freePages)} of ${size(zone, zone.managedPages)} free`
  return [
    text(MARGIN, 10, heading),
    ...paths.flatMap((path, category) =>
      path
        ? [`<path fill="${CATEGORIES[category].colour}" shape-rendering="crispEdges" d="${path}"/>`]
        : [],
    ),
    rect(
      MARGIN,
      18,
      BAND_WIDTH,
      BAND_HEIGHT,
      `fill="none" stroke="${FAINT_INK}" stroke-width=".5"`,
    ),
    text(MARGIN, 92, `pfn ${present[0][0]}`, faint),
    text(
      MARGIN + BAND_WIDTH / 2,
      92,
      `${size(zone, pagesPerCell)} a column`,
      `${faint} text-anchor="middle"`,
    ),
    text(
      MARGIN + BAND_WIDTH,
      92,
      `${present[present.length - 1][1]}`,
      `${faint} text-anchor="end"`,
    ),
  ]
}

/** Counts differ by powers of ten, so a bar's height is its count's logarithm. */
function chart(zone: Zone): string[] {
  const counts = arrayOf(zone.geometry.orders, (order) => zone.buddy.freeBlocks(order))
  const scale = (BAND_HEIGHT - 14) / Math.log(Math.max(10, ...counts) + 1)
  const step = CHART_WIDTH / counts.length
  const base = 18 + BAND_HEIGHT
  const bars = counts.flatMap((count, order) => {
    const middle = Math.round(CHART_LEFT + (order + 0.5) * step)
    const height = Math.round(scale * Math.log(count + 1))
    return [
      ...(count > 0 ? [rect(middle - 10, base - height, 20, height, 'fill="#8c959f"')] : []),
      text(middle, base - height - 3, shortCount(count), `fill="${INK}"`),
      text(middle, 92, `${order}`),
    ]
  })
  return [
    text(CHART_LEFT, 10, 'free blocks by order (log scale)', `font-size="11" fill="${FAINT_INK}"`),
    `<g font-size="10" text-anchor="middle" fill="${FAINT_INK}">${bars.join('')}</g>`,
    `<path d="M${CHART_LEFT} ${base}h${CHART_WIDTH}" stroke="${FAINT_INK}" stroke-width=".5"/>`,
  ]
}

function shortCount(count: number): string {
  return count >= 1e6
    ? `${Math.floor(count / 1e6)}M`
    : count >= 1e4
      ? `${Math.floor(count / 1e3)}k`
      : `${count}`
}

function size({ geometry }: Zone, pages: number): string {
  return pages === 0 ? '0' : humanSize(pages * geometry.pageSize)
}

function rect(x: number, y: number, width: number, height: number, style: string): string {
  return `<rect x="${x}" y="${y}" width="${width}" height="${height}" ${style}/>`
}

function text(x: number, y: number, content: string, style = ''): string {
  return `<text x="${x}" y="${y}"${style && ` ${style}`}>${content}</text>`
}
