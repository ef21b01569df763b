/** The `where` file: every page of the machine, by owner. */
import type { Machine } from '../../mm/machine.js'
import { Owner, OWNERS } from '../../mm/memory/owner.js'
import { arrayOf } from '../../mm/memory/units.js'
import { kib, table } from '../../text/format.js'
import { OWNER_NAMES } from './owners.js'

export function renderWhere({ memory, hardware }: Machine): string {
  const total = memory.presentPages
  const reserved = total - memory.managedPages
  const rows: [string, number][] = [
    ['mem_map', hardware.memMapPages],
    ['reserved', reserved - hardware.memMapPages],
    ...arrayOf(OWNERS, (owner: Owner): [string, number] => [
      OWNER_NAMES[owner],
      memory.pagesOf(owner),
    ]).slice(Owner.Buddy),
    ['total', total],
  ]
  const cells = rows.map(([name, pages]) => [
    name,
    pages,
    kib(pages),
    `${((100 * pages) / total).toFixed(1)}%`,
  ])
  return table([['owner', 'pages', 'kB', 'share'], ...cells], 1)
}
