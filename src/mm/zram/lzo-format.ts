/**
 * The LZO1X bit stream, as the kernel's `Documentation/staging/lzo.rst` describes it.
 *
 * A stream is a series of instructions. Each copies earlier output, and its two low "state" bits
 * say how many literal bytes (0 to 3) follow. A longer literal run is an instruction of its own.
 *
 *     0000LLLL             after state 0: 3 + L literals
 *     0001HLLL + 2 bytes   copy 2 + L bytes from 16 to 48 KiB back; 16 KiB exactly ends the stream
 *     001LLLLL + 2 bytes   copy 2 + L bytes from up to 16 KiB back
 *     LLLDDDSS + 1 byte    from 64 on: copy 1 + L bytes from up to 2 KiB back
 *
 * L = 0 means that more follows: 255 for each zero byte, then a last byte. Version 1 (lzo-rle)
 * starts with the bytes 17, 1 and reads the farthest copy as a run of zeroes.
 */
export const FAR_COPY = 16
export const NEAR_COPY = 32
export const SHORT_COPY = 64

export const SHORT_COPY_MAX_BYTES = 8
export const SHORT_COPY_MAX_DISTANCE = 2048
export const NEAR_COPY_MAX_DISTANCE = 16384
export const FAR_COPY_MAX_DISTANCE = 49151

/** A page never needs more bytes than this, however badly it compresses. */
export function worstCase(sizeBytes: number): number {
  return sizeBytes + (sizeBytes >> 4) + 128
}

/** A first byte above this is a literal run of that much more. It also marks a versioned stream. */
export const FIRST_LITERALS = 17

export const MIN_ZERO_RUN = 4
export const MAX_ZERO_RUN = 2047 + MIN_ZERO_RUN
