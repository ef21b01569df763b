/** What zram needs of a compression algorithm. */
export interface Compressor {
  /** Compresses one page. The result is valid until the next call. */
  compress(page: Uint8Array): Uint8Array
  /** Fills `page` from what `compress` gave. */
  decompress(packed: Uint8Array, page: Uint8Array): void
}

/** The algorithms of a machine. Libraries are the host's to load, so the host supplies this. */
export interface Compressors {
  /** Nothing if the name is unknown, or if the algorithm does not run on this host. */
  find(name: string): Compressor | undefined
}

export const ALGORITHMS = ['lzo-rle', 'lzo', 'lz4', 'zstd', 'deflate'] as const

export const DEFAULT_ALGORITHM = 'lzo-rle'
