/** Finds a capture's files in a folder: directly in it, or where `/proc` has them. */
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Capture, KNOB_FILES, STATE_FILES } from '../capture/capture.js'
import type { Source } from '../capture/source.js'
import { attempt, Failure } from './failure.js'
import { readText } from './text-files.js'

export function readCapture(folder: string): Capture {
  attempt(`read the folder ${folder}`, () => readdirSync(folder))
  const paths = new Map<string, string>()
  for (const place of ['', 'sys/vm', 'proc', 'proc/sys/vm'].map((below) => join(folder, below))) {
    for (const entry of entriesOf(place))
      paths.set(entry.toLowerCase().replace(/\.txt$/, ''), join(place, entry))
  }

  const sources = new Map<string, Source>()
  const skipped: string[] = []
  for (const name of [...STATE_FILES, ...KNOB_FILES]) {
    const path = paths.get(name)
    if (path === undefined) continue
    try {
      const text = readText(path)
      if (text.trim() === '') skipped.push(`${path} is empty, so it was left out`)
      else sources.set(name, { name: path, text })
    } catch (error) {
      // Only root may read some of a live /proc.
      if (!(error instanceof Failure)) throw error
      skipped.push(`${error.message}, so it was left out`)
    }
  }
  if (!STATE_FILES.some((name) => sources.has(name))) {
    throw new Failure(
      [`${folder} has none of ${STATE_FILES.join(', ')}, in itself or in proc/`, ...skipped].join(
        '; ',
      ),
    )
  }
  const capture = new Capture(sources)
  capture.notes.push(...skipped)
  return capture
}

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).sort().reverse()
  } catch {
    return []
  }
}
