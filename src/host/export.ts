/**
 * Writes `proc` and `sys` as plain files. A list of what was written, with checksums, lets a later
 * export replace those files and no others.
 */
import { createHash } from 'node:crypto'
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  type Stats,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import type { FileSystem } from '../vfs/file-system.js'
import { attempt, Failure } from './failure.js'

const MANIFEST = '.kmemfs-export'
const MANIFEST_HEADER = '# Written by kmemfs export, which replaces only the files listed here.'

/** Stands for a checksum in the entry of a folder. */
const FOLDER = 'folder'

/** By path below the root: a file's bytes, or nothing for a folder. Parents come first. */
type Entries = Map<string, Uint8Array | undefined>

export function exportTree(files: FileSystem, root: string): void {
  const entries: Entries = new Map()
  for (const top of ['proc', 'sys']) collect(files, top, entries)
  attempt(`write to ${root}`, () => {
    mkdirSync(root, { recursive: true })
    const earlier = readManifest(root)
    for (const [path, bytes] of entries) assertReplaceable(root, path, bytes, earlier)
    removeOutdated(root, earlier, entries)
    const listed = [...entries].map(
      ([path, bytes]) => `${bytes ? checksum(bytes) : FOLDER} ${encodeURI(path)}\n`,
    )
    writeFileSync(join(root, MANIFEST), `${MANIFEST_HEADER}\n${listed.join('')}`)
    for (const [path, bytes] of entries) {
      if (bytes === undefined) {
        mkdirSync(join(root, path), { recursive: true })
      } else {
        rmSync(join(root, path), { force: true })
        writeFileSync(join(root, path), bytes, { flag: 'wx' })
      }
    }
  })
}

/** A file that cannot be read, or not without changing the machine, is written empty. */
function collect(files: FileSystem, path: string, entries: Entries): void {
  const node = files.resolve(path)
  if (node.kind === 'directory') {
    entries.set(path, undefined)
    for (const name of node.names()) collect(files, `${path}/${name}`, entries)
  } else {
    const hasContent = !node.readHasEffect && files.stat(path).size > 0
    entries.set(path, hasContent ? files.readFile(path) : new Uint8Array(0))
  }
}

function readManifest(root: string): Map<string, string> {
  const stats = statsOf(join(root, MANIFEST))
  if (stats === undefined) return new Map()
  const [header, ...rows] = stats.isFile()
    ? readFileSync(join(root, MANIFEST), 'utf8').trim().split(/\r?\n/)
    : []
  if (header !== MANIFEST_HEADER) throw inTheWay(root, MANIFEST)
  return new Map(
    rows.flatMap((row) => {
      const [, sum, path] = /^(\w+) ((?:proc|sys)(?:\/(?:[^\s%]|%[\dA-F]{2})+)?)$/.exec(row) ?? []
      const decoded = path && decodeURI(path)
      return decoded && !decoded.split('/').includes('..') ? [[decoded, sum] as const] : []
    }),
  )
}

function assertReplaceable(
  root: string,
  path: string,
  bytes: Uint8Array | undefined,
  earlier: Map<string, string>,
): void {
  const stats = statsOf(join(root, path))
  if (stats === undefined) return
  if (bytes === undefined ? !stats.isDirectory() : !isUntouched(root, path, earlier))
    throw inTheWay(root, path)
}

function isUntouched(root: string, path: string, earlier: Map<string, string>): boolean {
  for (let parent = dirname(path); parent !== '.'; parent = dirname(parent)) {
    if (!statsOf(join(root, parent))?.isDirectory()) return false
  }
  const isFile = earlier.has(path) && statsOf(join(root, path))?.isFile()
  return isFile === true && checksum(readFileSync(join(root, path))) === earlier.get(path)
}

function removeOutdated(root: string, earlier: Map<string, string>, entries: Entries): void {
  for (const [path, sum] of [...earlier].reverse()) {
    const full = join(root, path)
    if (entries.has(path)) continue
    if (isUntouched(root, path, earlier)) rmSync(full)
    else if (sum === FOLDER && statsOf(full)?.isDirectory() && readdirSync(full).length === 0)
      rmdirSync(full)
  }
}

function statsOf(path: string): Stats | undefined {
  return lstatSync(path, { throwIfNoEntry: false })
}

function checksum(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 32)
}

function inTheWay(root: string, path: string): Failure {
  return new Failure(
    `${join(root, path)} exists and is not as an export left it; move it, or export to another folder`,
  )
}
