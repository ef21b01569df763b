/** Decodes any LZO1X stream, of version 0 or 1, and refuses a damaged one. */
import { KernelError } from '../errors.js'
import * as format from './lzo-format.js'

/** The state after a literal run of four bytes or more. */
const AFTER_LONG_RUN = 4

/** Fills `output` exactly. */
export function decodeLzo(input: Uint8Array, output: Uint8Array): void {
  let read = 0
  let written = 0

  const byte = (): number => (read < input.length ? input[read++] : damaged('it ends early'))
  const word = (): number => byte() | (byte() << 8)
  const lengthField = (value: number, most: number): number => {
    if (value !== 0) return value
    let next = byte()
    for (; next === 0; next = byte()) most += 255
    return most + next
  }
  const reserve = (count: number): void => {
    if (written + count > output.length) damaged('it holds too much')
  }
  const copyLiterals = (count: number): void => {
    reserve(count)
    if (read + count > input.length) damaged('it ends early')
    while (count-- > 0) output[written++] = input[read++]
  }
  const copyBack = (distance: number, count: number): void => {
    reserve(count)
    if (distance > written) damaged('it copies from before its start')
    for (; count > 0; count--, written++) output[written] = output[written - distance]
  }

  const hasZeroRuns = input.length >= 5 && input[0] === format.FIRST_LITERALS && input[1] !== 0
  if (hasZeroRuns) read = 2
  let state = 0
  if (input[read] > format.FIRST_LITERALS) {
    const count = byte() - format.FIRST_LITERALS
    copyLiterals(count)
    state = Math.min(count, AFTER_LONG_RUN)
  }

  for (;;) {
    const opcode = byte()
    let stateBits = opcode
    if (opcode >= format.SHORT_COPY) {
      copyBack((byte() << 3) + ((opcode >> 2) & 7) + 1, (opcode >> 5) + 1)
    } else if (opcode >= format.NEAR_COPY) {
      const count = lengthField(opcode & 31, 31) + 2
      stateBits = word()
      copyBack((stateBits >> 2) + 1, count)
    } else if (
      hasZeroRuns &&
      opcode >= (format.FAR_COPY | 8) &&
      input[read] >= 0xfc &&
      input[read + 1] === 0xff
    ) {
      stateBits = word()
      const count = ((byte() << 3) | (opcode & 7)) + format.MIN_ZERO_RUN
      reserve(count)
      output.fill(0, written, (written += count))
    } else if (opcode >= format.FAR_COPY) {
      const count = lengthField(opcode & 7, 7) + 2
      stateBits = word()
      const distance = format.NEAR_COPY_MAX_DISTANCE + ((opcode & 8) << 11) + (stateBits >> 2)
      if (distance === format.NEAR_COPY_MAX_DISTANCE) break
      copyBack(distance, count)
    } else if (state === 0) {
      copyLiterals(lengthField(opcode, 15) + 3)
      state = AFTER_LONG_RUN
      continue
    } else {
      const distance = (byte() << 2) + (opcode >> 2) + 1
      if (state === AFTER_LONG_RUN) copyBack(distance + format.SHORT_COPY_MAX_DISTANCE, 3)
      else copyBack(distance, 2)
    }
    state = stateBits & 3
    copyLiterals(state)
  }
  if (read !== input.length || written !== output.length) damaged('its length is wrong')
}

function damaged(reason: string): never {
  throw new KernelError('EIO', `the LZO stream is damaged: ${reason}`)
}
