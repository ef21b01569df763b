/** `sys/kernel/debug/vstore/STORE` */
import { arrayOf, sum } from '../../mm/memory/units.js'
import { FULL_LIST, LOWEST_LIST, type Vstore } from '../../mm/vstore/store.js'
import { type Directory, directory, textFile } from '../../vfs/nodes.js'
import { keyValues, lines, right, table } from '../../text/format.js'
import type { StoreFiles } from './vstore-files.js'

/** By `Link`. */
const CHUNK_TYPES = ['type-1', 'last', 'type-2']

/** `chunks` shows no more pages than this. */
const MAX_PAGES_SHOWN = 4096

export function storeDirectory(store: Vstore, files: StoreFiles): Directory {
  return directory({
    buffer: textFile(() => files.buffer),
    chunks: textFile(() => renderChunks(store)),
    freelists: textFile(() => renderFreelists(store)),
    objects: files,
    stats: textFile(() => renderStats(store)),
  })
}

function renderStats(store: Vstore): string {
  const { dataBytes, metadataBytes, freeBytes, chunkCount, pageCount } = store
  const ratio = (part: number, total: number): string => (total > 0 ? part / total : 0).toFixed(2)
  return keyValues({
    bits: store.bits,
    objects: store.handles.size,
    pages: pageCount,
    data_bytes: dataBytes,
    metadata_bytes: metadataBytes,
    padding_bytes: pageCount * store.pageSize - dataBytes - metadataBytes - freeBytes,
    free_bytes: freeBytes,
    density: `${ratio(100 * dataBytes, pageCount * store.pageSize)}%`,
    chunks: chunkCount,
    chunks_per_object: ratio(chunkCount, store.handles.size),
  })
}

function renderFreelists(store: Vstore): string {
  const freeBytes = (list: number): number =>
    sum(store.lists.members(list), (pfn) => store.freeBytesOf(pfn))
  const lists = arrayOf(store.highestList - LOWEST_LIST + 1, (i) => LOWEST_LIST + i)
  return table([
    ['order', 'from_bytes', 'pages', 'free_bytes'],
    ...lists.map((list) => [list, 1 << list, store.lists.length(list), freeBytes(list)]),
    ['none', '-', store.lists.length(FULL_LIST), freeBytes(FULL_LIST)],
  ])
}

function renderChunks(store: Vstore): string {
  const width = String(store.pageSize).length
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
        ({ offset, sizeBytes, text }) =>
          `  ${right(offset, width)} +${right(sizeBytes, width)} ${text}`,
      ),
    ]
  })
  const hidden = store.pageCount - MAX_PAGES_SHOWN
  return lines(hidden > 0 ? [...pages, `and ${hidden} more pages`] : pages)
}
