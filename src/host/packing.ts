/** Tells by its first bytes how a file is packed. */
import { Failure } from './failure.js'

export type Packing = 'gzip' | 'xz' | 'tar'

/** A tar header has its mark this far in. */
const TAR_MARK_AT = 257

/** Enough of a file's start to tell any of them. */
export const START_BYTES = 512

const OTHER_PACKINGS = {
  '28b52ffd': 'zstd',
  '425a68': 'bzip2',
  '04224d18': 'lz4',
  '504b0304': 'zip',
}

/** Returns nothing for a plain file, and refuses a packing that kmemfs cannot read. */
export function packingOf(start: Buffer, name: string): Packing | undefined {
  const magic = start.toString('hex', 0, 6)
  if (magic.startsWith('1f8b')) return 'gzip'
  if (magic === 'fd377a585a00') return 'xz'
  if (/^ustar[\0 ]$/.test(start.toString('latin1', TAR_MARK_AT, TAR_MARK_AT + 6))) return 'tar'
  const other = Object.entries(OTHER_PACKINGS).find(([bytes]) => magic.startsWith(bytes))
  if (other === undefined) return undefined
  throw new Failure(`${name} is packed with ${other[1]}; unpack it, or pack it with gzip or xz`)
}
