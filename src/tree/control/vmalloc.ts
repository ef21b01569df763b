/** Control files for areas of vmalloc's address space. */
import { Owner } from '../../mm/memory/owner.js'
import { NONE } from '../../mm/memory/units.js'
import { allocateItems, inWholePages } from './allocate.js'
import { type Control, control } from './control.js'
import { allocating, newName, size } from './options.js'

/** The two differ only in who is said to own the pages. */
function areaControl(kind: string, owner: Owner, summary: string, example: string): Control {
  return control({
    summary,
    subject: newName('NAME'),
    options: { size, ...allocating },
    example,
    run(env, name, values) {
      allocateItems(env, name, values, {
        kind,
        itemType: env.itemTypes.areas,
        sizes: values.size,
        itemBytes: inWholePages(env.machine, values.size),
        allocate: (sizeBytes) =>
          env.machine.vmalloc.allocate(name, sizeBytes, values.gfp, owner)?.id ?? NONE,
      })
    },
  })
}

export const vmalloc = areaControl(
  'vmalloc',
  Owner.Vmalloc,
  'Take single pages and map them at addresses in a row',
  'table size=20M',
)

export const module = areaControl(
  'module',
  Owner.Module,
  "Load modules, whose code and data go in vmalloc's address space",
  'nvidia size=40M',
)
