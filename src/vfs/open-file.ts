/** What one `open` holds: a reader's snapshot and a writer's unfinished line. */
import { LineAssembler } from './line-assembler.js'

export interface OpenFile {
  read(target: Uint8Array, offset: number): number
  write(source: Uint8Array, offset: number): number
  /** The length that `fstat` reports. */
  size(): number
  /** Runs what is left to run. Calling it again does nothing. */
  close(): void
}

export interface TextAccess {
  content(): Uint8Array
  size(): number
  run(line: string): void
  readonly readHasEffect: boolean
  readonly isPipe: boolean
}

export class OpenTextFile implements OpenFile {
  private snapshot: Uint8Array | undefined
  private readonly lines: LineAssembler

  constructor(private readonly access: TextAccess) {
    this.lines = new LineAssembler(access.run)
  }

  /** A read at offset 0 takes a new snapshot, as `top` expects; later reads never see a change. */
  read(target: Uint8Array, offset: number): number {
    if (this.access.isPipe) return this.drain(target)
    if (this.snapshot === undefined || (offset === 0 && !this.access.readHasEffect)) {
      this.snapshot = this.access.content()
    }
    const part = this.snapshot.subarray(offset, offset + target.length)
    target.set(part)
    return part.length
  }

  /** A pipe has no offsets: the snapshot is what its reader has not had yet. */
  private drain(target: Uint8Array): number {
    if (!this.snapshot?.length) this.snapshot = this.access.content()
    const part = this.snapshot.subarray(0, target.length)
    target.set(part)
    this.snapshot = this.snapshot.subarray(part.length)
    return part.length
  }

  /** Offsets mean nothing here, so `>>` works like `>`. */
  write(source: Uint8Array): number {
    this.lines.write(source)
    return source.length
  }

  size(): number {
    return this.snapshot?.length ?? this.access.size()
  }

  close(): void {
    this.lines.finish()
  }
}
