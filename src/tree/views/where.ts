/** The `where` file: every page of the machine, by owner. */
import type { Machine } from '../../mm/machine.js'
import { Owner, OWNERS } from '../../mm/memory/owner.js'
import { arrayOf } from '../../mm/memory/units.js'
import { table } from '../../text/format.js'
import { OWNER_NAMES } from './owners.js'

export function renderWhere({ memory, hardware, geometry, kernel }: Machine): string {
  const total = memory.presentPages
  const reserved = total - memory.managedPages
  const isShown = (owner: Owner): boolean => {
    if (owner === Owner.Hugetlb) return kernel.config.has('HUGETLB_PAGE')
    if (owner === Owner.Cma) return kernel.config.has('CMA')
    return owner === Owner.Isolated ? memory.pagesOf(owner) > 0 : owner !== Owner.None
  }
  const rows: [string, number][] = [
    ['mem_map', hardware.memMapPages],
    ['reserved', reserved - hardware.memMapPages],
    ...arrayOf(OWNERS, (owner): Owner => owner)
      .filter(isShown)
      .map((owner): [string, number] => [OWNER_NAMES[owner], memory.pagesOf(owner)]),
    ['total', total],
  ]
  const cells = rows.map(([name, pages]) => [
    name,
    pages,
    geometry.kib(pages),
    `${((100 * pages) / total).toFixed(1)}%`,
  ])
  return table([['owner', 'pages', 'kB', 'share'], ...cells], 1)
}
