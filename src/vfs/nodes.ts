/** The kinds of node that a tree is made of. A node refuses by throwing a `KernelError`. */

export type Node = Directory | TextFile | DataFile

export interface Directory {
  readonly kind: 'directory'
  /** Set if a name always gives the same node. */
  readonly isFixed?: boolean
  names(): Iterable<string>
  lookup(name: string): Node | undefined
  /** Makes an empty file. Without it the directory is read-only. */
  create?(name: string): void
  remove?(name: string): void
}

/** A file like those of procfs: rendered whole when read, and written a line at a time. */
export interface TextFile {
  readonly kind: 'text'
  /** The whole content. The result is reused until the tree next changes. */
  render?(): string | Uint8Array
  /** Runs one line, which is trimmed and is neither blank nor a comment. */
  accept?(line: string): void
  /** Reading changes the machine (`hot_add`): it renders once for each open, never for `stat`. */
  readonly readHasEffect?: boolean
  /** The length of the content, for a file that is too costly to render for `stat`. */
  size?(): number
}

/** A file that holds bytes at offsets, like a disk. */
export interface DataFile {
  readonly kind: 'data'
  size(): number
  /** Fills `target` from `offset` on, and returns how many bytes there were. */
  readAt(target: Uint8Array, offset: number): number
  /** Takes `source`, which it must not keep, and returns how many bytes it took. */
  writeAt?(source: Uint8Array, offset: number): number
  truncate?(size: number): void
  /** Reading changes the machine (a device's counters), so reads are reported as changes. */
  readonly readHasEffect?: boolean
}

export function textFile(render: TextFile['render'], accept?: TextFile['accept']): TextFile {
  return { kind: 'text', render, accept }
}

/** A file that shows one value on one line, like most of sysfs. */
export function valueFile(read: () => string | number, accept?: TextFile['accept']): TextFile {
  return textFile(() => `${read()}\n`, accept)
}

/** A directory whose entries never change. An undefined entry is left out. */
export function directory(entries: Record<string, Node | undefined>): Directory {
  const present = new Map(Object.entries(entries).filter(([, node]) => node !== undefined))
  return {
    kind: 'directory',
    isFixed: true,
    names: () => present.keys(),
    lookup: (name) => present.get(name),
  }
}

/** A directory with an entry for each member of a map that may change. */
export function directoryOf<T>(
  members: ReadonlyMap<string, T>,
  nodeOf: (member: T, name: string) => Node,
): Directory {
  return {
    kind: 'directory',
    names: () => members.keys(),
    lookup(name) {
      const member = members.get(name)
      return member === undefined ? undefined : nodeOf(member, name)
    },
  }
}
