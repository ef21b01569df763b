/** Reads text in whichever Unicode encoding an editor saved it. */

import { StringDecoder } from 'node:string_decoder'

/** Tells UTF-16 by its byte-order mark, or by the zero half of a first ASCII character. */
export function encodingOf(start: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = start
  if (start.length < 2) return 'utf-8'
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}

export const LINE_END = /\r\n|\r|\n/

/** Gives the text of one piece after another, however they cut the characters. */
export type Decoder = (bytes: Uint8Array) => string

/** A byte-order mark may be left in. It counts as a blank, so trimming the line removes it. */
export function decoderFor(start: Uint8Array): Decoder {
  const encoding = encodingOf(start)
  if (encoding === 'utf-8') {
    // It is much cheaper to make than a TextDecoder, and each `echo` needs one.
    const decoder = new StringDecoder()
    return (bytes) => decoder.write(bytes)
  }
  const decoder = new TextDecoder(encoding)
  return (bytes) => decoder.decode(bytes, { stream: true })
}

/** The text of a whole file, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes)
}
