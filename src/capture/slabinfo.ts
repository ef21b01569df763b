/** What `slabinfo` says about caches. */
import { isPowerOfTwo, log2 } from '../mm/memory/units.js'
import { printable } from '../text/format.js'
import { type CacheLikeness, PAGE_SIZE, TOP_ORDER } from './first-form/likeness.js'
import { assertFound, linesOf, numbersIn, type Source, unusable } from './source.js'

export const MAX_OBJECTS_PER_SLAB = 32767

const ROW = /^(.+?) (\S+ \S+ \S+ \S+ \S+) ?: tunables (\S+ \S+ \S+) ?: slabdata (\S+ \S+) \S+/i

/** Returns the caches oldest first. `adjust` hears of each thing that had to be changed. */
export function readSlabinfo(source: Source, adjust: (note: string) => void): CacheLikeness[] {
  const caches = new Map<string, CacheLikeness>()
  let headers = 0
  for (const line of linesOf(source)) {
    const isHeader = /^#|^slabinfo - version/i.test(line.text)
    if (/<active_objs>|^slabinfo - version: 2/i.test(line.text)) headers++
    const match = isHeader ? null : ROW.exec(line.text)
    if (match === null) {
      if (isHeader || !/^\S+ \d+ \d+|: (tunables|slabdata) \d/i.test(line.text)) continue
      throw unusable(
        line,
        'a cache has five numbers, ": tunables" with three and ": slabdata" with three',
      )
    }
    const [active, total, strideBytes, objectsPerSlab, pages] = numbersIn(line, match[2])
    const [limit, batchCount, sharedFactor] = numbersIn(line, match[3])
    const [activeSlabs, totalSlabs] = numbersIn(line, match[4])
    const fits =
      strideBytes > 0 &&
      objectsPerSlab > 0 &&
      objectsPerSlab <= MAX_OBJECTS_PER_SLAB &&
      strideBytes * objectsPerSlab <= pages * PAGE_SIZE
    if (!fits || !isPowerOfTwo(pages) || log2(pages) > TOP_ORDER) {
      throw unusable(line, 'its objects do not fit its slabs, if pages have 4 KiB')
    }

    const given = printable(match[1])
    let name = given
    for (let copy = 2; caches.has(name); copy++) name = `${given}~${copy}`
    if (name !== given) adjust(`${line.place}: a second cache ${given} is named ${name}`)

    // Slabs of a lower order hold fewer objects, but none holds more, and none holds none.
    const totalObjects = Math.max(totalSlabs, Math.min(total, totalSlabs * objectsPerSlab))
    const activeObjects = Math.min(active, totalObjects)
    if (totalObjects !== total || activeObjects !== active) {
      adjust(
        `${line.place}: the counts of ${name} disagree; it gets ${activeObjects} of ${totalObjects} objects`,
      )
    }
    const counts = {
      activeObjects,
      totalObjects,
      activeSlabs: Math.min(activeSlabs, totalSlabs),
      totalSlabs,
    }
    caches.set(name, {
      name,
      strideBytes,
      objectsPerSlab,
      order: log2(pages),
      ...counts,
      tunables: [limit, batchCount, sharedFactor],
    })
  }
  assertFound(source, caches.size + headers, 'dentry 1200 1260 192 21 1 : tunables ...')
  return [...caches.values()].reverse()
}
