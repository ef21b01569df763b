/** `/proc/slabinfo`, which also takes SLAB's tunables. */
import { KernelError } from '../../mm/errors.js'
import type { Machine } from '../../mm/machine.js'
import type { KmemCache } from '../../mm/slab/cache.js'
import { SlabCache } from '../../mm/slab/slab-cache.js'
import { invalid } from '../../text/values.js'
import type { Environment } from '../control/environment.js'
import { left, lines, quoted, right } from '../../text/format.js'

const HEADER = [
  'slabinfo - version: 2.1',
  '# name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>' +
    ' : tunables <limit> <batchcount> <sharedfactor> : slabdata <active_slabs> <num_slabs> <sharedavail>',
]

/** The most objects that one array may hold. */
const MAX_ARRAY_OBJECTS = 1 << 20

export function renderSlabinfo({ slab }: Machine): string {
  return lines([...HEADER, ...slab.allCaches().reverse().map(row)])
}

function row(cache: KmemCache): string {
  const { strideBytes, objectsPerSlab, order } = cache.geometry
  const { slabs, runs } = cache
  const figures = cache.figures()
  const objects = [
    figures.activeObjects + runs.total('activeObjects'),
    slabs.totalObjects + runs.total('objects'),
  ]
  const slabData = [
    figures.activeSlabs + runs.total('activeSlabs'),
    slabs.size + runs.total('slabs'),
  ]
  const columns = (width: number, ...values: number[]): string =>
    values.map((value) => right(value, width)).join(' ')
  return (
    `${left(cache.name, 17)} ${columns(6, ...objects, strideBytes)}` +
    ` ${columns(4, objectsPerSlab, 1 << order)}` +
    ` : tunables ${columns(4, figures.limit, figures.batchCount, figures.sharedFactor)}` +
    ` : slabdata ${columns(6, ...slabData, figures.sharedAvailable)}`
  )
}

/** `CACHE LIMIT BATCHCOUNT SHAREDFACTOR`. The kernel takes impossible numbers and ignores them. */
export function tuneCache({ machine, log }: Environment, line: string): void {
  const [name, ...numbers] = line.split(/\s+/)
  const [anyCache] = machine.slab.caches.values()
  if (!(anyCache instanceof SlabCache)) {
    throw new KernelError('EIO', 'SLUB has no such tunables; see sys/kernel/slab')
  }
  if (numbers.length < 3 || !numbers.slice(0, 3).every((number) => /^[+-]?\d+$/.test(number))) {
    throw invalid('the line is CACHE LIMIT BATCHCOUNT SHAREDFACTOR, such as "inode 32 16 8"')
  }
  const cache = machine.slab.caches.get(name)
  if (!(cache instanceof SlabCache))
    throw invalid(`there is no cache ${quoted(name)}; the first column has the names`)
  const [limit, batchCount, sharedFactor] = numbers.map(Number)
  if (batchCount < 1 || batchCount > limit || sharedFactor < 0) {
    return log.add(
      `/proc/slabinfo: ${quoted(line)}: ignored, as the kernel does; batchcount must be from 1 to limit`,
    )
  }
  if (Math.max(limit, sharedFactor * batchCount) > MAX_ARRAY_OBJECTS) {
    throw new KernelError(
      'E2BIG',
      `an array holds at most ${MAX_ARRAY_OBJECTS} objects; give smaller numbers`,
    )
  }
  cache.tune(limit, batchCount, sharedFactor)
}
