/** The forms in which a journal stores a likeness. */
import * as v from 'valibot'
import { MIGRATE_TYPES, ORDERS, TOP_ORDER } from '../capture/first-form/likeness.js'
import { MAX_OBJECTS_PER_SLAB } from '../capture/slabinfo.js'
import { PFN_LIMIT } from '../mm/kernels/architectures.js'
import { MIB } from '../mm/memory/units.js'
import { ZONES_PER_NODE } from '../mm/page/zone.js'
import { MAX_CACHES } from '../mm/slab/slab-allocator.js'
import { integer } from './json.js'

const pages = integer(0, PFN_LIMIT)
const count = integer(0, 2 ** 31 - 1)
const listOf = <T>(schema: v.GenericSchema<T>, length: number): v.GenericSchema<T[]> =>
  v.pipe(v.array(schema), v.length(length))

export const firstFormSchema = v.strictObject({
  zones: v.array(
    v.strictObject({
      patternPfn: pages,
      freeBlocks: listOf(listOf(pages, ORDERS), MIGRATE_TYPES),
      watermarks: v.optional(v.strictTuple([count, count, count, count])),
      lowmemReserve: v.optional(listOf(count, ZONES_PER_NODE)),
    }),
  ),
  caches: v.pipe(
    v.array(
      v.strictObject({
        name: v.string(),
        strideBytes: integer(1, 4 * MIB),
        objectsPerSlab: integer(1, MAX_OBJECTS_PER_SLAB),
        order: integer(0, TOP_ORDER),
        activeObjects: count,
        totalObjects: count,
        activeSlabs: count,
        totalSlabs: count,
        tunables: v.strictTuple([count, count, count]),
      }),
    ),
    v.maxLength(MAX_CACHES),
  ),
  filePages: pages,
  bufferPages: pages,
  anonPages: pages,
})
