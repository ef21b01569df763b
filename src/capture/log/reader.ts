/** Reads a kernel log of any length into reports, a piece at a time. */
import { parseReport } from './parse-report.js'
import type { LogLine } from './prefix.js'
import type { LogReport } from './report.js'
import { type Excerpt, Splitter } from './splitter.js'
import { cleanLines } from './unwrap.js'

/** The text is looked at in blocks of this size, however it arrives. */
const BLOCK_CHARACTERS = 256 * 1024

/** A block without any of these is passed over unread, which is what makes a long syslog quick. */
const WORTH_READING =
  /alloc(?:ation (?:f|s)| failed| error)|mode:0x|gfp_mask|oom-kill|Kill(?:ed)? process|Mem-[Ii]nfo|kB min:|\*\d+kB|failcnt|for size |Linux version/

/** How far from its greatest length a block may end. */
const SEAM_CHARACTERS = 4096

export class LogReader {
  private readonly splitter = new Splitter()
  private pending = ''
  private endsWithCr = false
  private lineNumber = 1
  /** The newest line waits, as the next may hold the rest of it. */
  private heldLine: LogLine | undefined

  /** Takes the next piece of the text, and gives the reports that are now over. */
  push(text: string): LogReport[] {
    if (text === '') return []
    // A CRLF may arrive in two pieces.
    const fresh = this.endsWithCr && text.startsWith('\n') ? text.slice(1) : text
    this.endsWithCr = text.endsWith('\r')
    this.pending += fresh.includes('\r') ? fresh.replace(/\r\n?/g, '\n') : fresh
    const reports: LogReport[] = []
    while (this.pending.length >= BLOCK_CHARACTERS) reports.push(...this.read(this.takeBlock()))
    return reports
  }

  end(): LogReport[] {
    const reports = this.read(this.pending)
    this.pending = ''
    const last = this.heldLine ? this.splitter.add(this.heldLine, undefined) : []
    return [...reports, ...parseAll([...last, ...this.splitter.end()])]
  }

  /** It ends after the shortest of the last few lines, which is the least likely to be folded. */
  private takeBlock(): string {
    let end = BLOCK_CHARACTERS
    let shortest = Infinity
    let newline = this.pending.lastIndexOf('\n', BLOCK_CHARACTERS - 1)
    while (newline > 0) {
      const before = this.pending.lastIndexOf('\n', newline - 1)
      if (newline - before < shortest) [end, shortest] = [newline + 1, newline - before]
      if (before < BLOCK_CHARACTERS - SEAM_CHARACTERS) break
      newline = before
    }
    const block = this.pending.slice(0, end)
    this.pending = this.pending.slice(end)
    return block
  }

  private read(block: string): LogReport[] {
    const firstNumber = this.lineNumber
    for (let i = block.indexOf('\n'); i >= 0; i = block.indexOf('\n', i + 1)) this.lineNumber++
    const isFirst = firstNumber === 1
    if (!isFirst && this.splitter.isIdle && !WORTH_READING.test(block)) return []
    const finished: Excerpt[] = []
    for (const line of cleanLines(block, firstNumber)) {
      if (this.heldLine) finished.push(...this.splitter.add(this.heldLine, line))
      this.heldLine = line
    }
    return parseAll(finished)
  }
}

/** The reports in a text that is given whole, as `[text]`, or in pieces. */
export function* readReports(pieces: Iterable<string>): Generator<LogReport> {
  const reader = new LogReader()
  for (const piece of pieces) yield* reader.push(piece)
  yield* reader.end()
}

function parseAll(excerpts: readonly Excerpt[]): LogReport[] {
  return excerpts.flatMap((excerpt) => parseReport(excerpt) ?? [])
}
