/** `sys/kernel/debug/vstore/STORE` */
import { arrayOf, PAGE_SIZE, sum } from '../../mm/memory/units.js'
import { FULL_LIST, HIGHEST_LIST, LOWEST_LIST, type Vstore } from '../../mm/vstore/store.js'
import { type Directory, directory, textFile } from '../../vfs/nodes.js'
import { keyValues, lines, right, table } from '../../text/format.js'
import type { Shelf } from './vstore-files.js'

/** By `Link`. */
const CHUNK_TYPES = ['type-1', 'last', 'type-2']

/** `chunks` shows no more pages than this. */
const MAX_PAGES_SHOWN = 4096

export function storeDirectory(store: Vstore, shelf: Shelf): Directory {
  return directory({
    buffer: textFile(() => shelf.buffer),
    chunks: textFile(() => renderChunks(store)),
    freelists: textFile(() => renderFreelists(store)),
    objects: shelf,
    stats: textFile(() => renderStats(store)),
  })
}

function renderStats(store: Vstore): string {
  const { dataBytes, metadataBytes, freeBytes, chunkCount, pageCount } = store
  const ratio = (part: number, whole: number): string => (whole > 0 ? part / whole : 0).toFixed(2)
  return keyValues({
    bits: store.bits,
    objects: store.handles.size,
    pages: pageCount,
    data_bytes: dataBytes,
    metadata_bytes: metadataBytes,
    padding_bytes: pageCount * PAGE_SIZE - dataBytes - metadataBytes - freeBytes,
    free_bytes: freeBytes,
    density: `${ratio(100 * dataBytes, pageCount * PAGE_SIZE)}%`,
    chunks: chunkCount,
    chunks_per_object: ratio(chunkCount, store.handles.size),
  })
}

function renderFreelists(store: Vstore): string {
  const freeBytes = (list: number): number =>
    sum(store.lists.members(list), (pfn) => store.freeBytesOf(pfn))
  const lists = arrayOf(HIGHEST_LIST - LOWEST_LIST + 1, (i) => LOWEST_LIST + i)
  return table([
    ['order', 'from_bytes', 'pages', 'free_bytes'],
    ...lists.map((list) => [list, 1 << list, store.lists.length(list), freeBytes(list)]),
    ['none', '-', store.lists.length(FULL_LIST), freeBytes(FULL_LIST)],
  ])
}

function renderChunks(store: Vstore): string {
  const pages = [...store.layout()].slice(0, MAX_PAGES_SHOWN).flatMap(([pfn, chunks]) => {
    const busy = chunks.map((chunk) => {
      const { link, headerBytes, dataBytes, handle, next } = chunk
      const onward =
        next === undefined ? '' : ` next=${next.pfn === pfn ? '' : `${next.pfn}:`}${next.offset}`
      return {
        ...chunk,
        text: `${CHUNK_TYPES[link]} header=${headerBytes} data=${dataBytes} object=0x${handle.toString(16)}${onward}`,
      }
    })
    const parts = [...busy, ...store.holesOf(pfn).map((hole) => ({ ...hole, text: 'free' }))].sort(
      (a, b) => a.offset - b.offset,
    )
    return [
      `page pfn=${pfn} free=${store.freeBytesOf(pfn)}`,
      ...parts.map(
        ({ offset, sizeBytes, text }) => `  ${right(offset, 4)} +${right(sizeBytes, 4)} ${text}`,
      ),
    ]
  })
  const hidden = store.pageCount - MAX_PAGES_SHOWN
  return lines(hidden > 0 ? [...pages, `and ${hidden} more pages`] : pages)
}
