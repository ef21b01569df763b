/** Turns the writes to one open file into whole lines, however the writer cut them. */

import { type Decoder, decoderFor, LINE_END } from './encoding.js'

export const MAX_LINE_LENGTH = 1 << 20

/** Tools cut their output at a page or more, or like `dd` at a multiple of 512 bytes. */
function looksCut({ length }: Uint8Array): boolean {
  return length >= 4096 || length % 512 === 0
}

/** A line without its comment and its outer blanks. */
export function withoutComment(line: string): string {
  const start = line.indexOf('#')
  return (start < 0 ? line : line.slice(0, start)).trim()
}

export class LineAssembler {
  private decoder: Decoder | undefined
  private unfinished = ''
  /** The next bytes continue a line whose start was dropped with a failed write. */
  private skipping = false

  /** `run` throws to refuse a line, and must refuse one longer than `MAX_LINE_LENGTH`. */
  constructor(private readonly run: (line: string) => void) {}

  write(bytes: Uint8Array): void {
    if (bytes.length === 0) return
    const isFirst = this.decoder === undefined
    this.decoder ??= decoderFor(bytes)
    const lines = this.decoder(bytes).split(LINE_END)

    // `echo -n` and `sysctl -w` send one short write with no newline, and expect its verdict.
    if (isFirst && lines.length === 1 && !looksCut(bytes)) lines.push('')

    if (this.skipping) {
      if (lines.length === 1) return
      lines.shift()
    }
    lines[0] = this.unfinished + lines[0]
    const rest = lines.pop() ?? ''
    this.unfinished = ''
    this.skipping = rest !== ''
    for (const line of lines) this.run(line)
    if (rest.length > MAX_LINE_LENGTH) this.run(rest)
    this.unfinished = rest
    this.skipping = false
  }

  /** Runs a last line that had no newline. */
  finish(): void {
    const line = this.unfinished
    this.unfinished = ''
    if (line !== '') this.run(line)
  }
}
