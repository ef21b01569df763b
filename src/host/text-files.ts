/** Reads users' text files, in any Unicode encoding, within limits. */
import { closeSync, openSync, readSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Scenario } from '../boot/scenario.js'
import { KIB, MIB } from '../mm/memory/units.js'
import { humanSize } from '../text/format.js'
import { type Decoder, decoderFor, decodeText, LINE_END } from '../vfs/encoding.js'
import { attempt, Failure } from './failure.js'

/** The most that is held at once: a whole file, or one line of a file that is read by lines. */
const MAX_TEXT_BYTES = 16 * MIB

const CHUNK_BYTES = 256 * KIB

/** The bytes of a file, a chunk at a time, up to `limitBytes`. */
export function* chunksOf(path: string, limitBytes = Infinity): Generator<Buffer> {
  const fd = attempt(`read ${path}`, () => openSync(path, 'r'))
  try {
    while (limitBytes > 0) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, limitBytes))
      const length = attempt(`read ${path}`, () => readSync(fd, chunk))
      if (length === 0) return
      limitBytes -= length
      yield chunk.subarray(0, length)
    }
  } finally {
    closeSync(fd)
  }
}

export function readText(path: string): string {
  const bytes = Buffer.concat([...chunksOf(path, MAX_TEXT_BYTES + 1)])
  if (bytes.length > MAX_TEXT_BYTES)
    throw new Failure(`${path} has more than ${humanSize(MAX_TEXT_BYTES)}; is it the right file?`)
  return decodeText(bytes)
}

/** A regular file is read as it is needed, so it may have any length. A pipe is read once. */
export function scenarioAt(path: string, limitBytes = Infinity): Scenario {
  // A daemon leaves its working folder, and reads the file again at a reboot.
  const fromRoot = resolve(path)
  if (attempt(`read ${path}`, () => statSync(path)).isFile())
    return { name: path, lines: () => linesOf(path, chunksOf(fromRoot, limitBytes)) }
  const lines = readText(path).split(LINE_END)
  return { name: path, lines: () => lines }
}

function* linesOf(path: string, chunks: Iterable<Buffer>): Generator<string> {
  let decoder: Decoder | undefined
  let rest = ''
  let count = 0
  for (const chunk of chunks) {
    decoder ??= decoderFor(chunk)
    const text = rest + decoder(chunk)
    // A CR at the end may be the first half of a CRLF.
    const held = text.endsWith('\r') ? '\r' : ''
    const lines = text.slice(0, text.length - held.length).split(LINE_END)
    rest = lines.pop() + held
    count += lines.length
    yield* lines
    if (rest.length > MAX_TEXT_BYTES)
      throw new Failure(
        `${path}:${count + 1}: the line has more than ${humanSize(MAX_TEXT_BYTES)}; split it`,
      )
  }
  yield rest
}
