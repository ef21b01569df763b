/**
 * Reboots in a journal. Each daemon writes a `machine` line before the first change that is its own,
 * so a `reboot` line takes the machine back to the last such line.
 */
import { isMachineLine } from '../tree/script.js'
import { withoutComment } from '../vfs/line-assembler.js'

export const REBOOT_LINE = 'reboot 1'

/** The lines of a journal, with those that a reboot has undone left blank. */
export function withoutUndone(lines: () => Iterable<string>): () => Iterable<string> {
  // For each `machine` line that a reboot goes back to: the number of the last such reboot.
  const undoneUntil = new Map<number, number>()
  let [count, start] = [0, 0]
  for (const text of lines()) {
    count++
    const line = /^\s*(machine|reboot)/i.test(text) ? withoutComment(text) : ''
    if (isMachineLine(line)) start = count
    if (line.toLowerCase().split(/\s+/).join(' ') === REBOOT_LINE) undoneUntil.set(start, count)
  }

  return function* () {
    let [number, until] = [0, 0]
    for (const text of lines()) {
      if (++number > count) return
      yield number <= until ? '' : text
      until = undoneUntil.get(number) ?? until
    }
  }
}
