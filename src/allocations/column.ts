/**
 * A short sequence of 32-bit integers, kept as ranges where that is much shorter.
 *
 * Fresh memory is handed out in order and a line's sizes are often all alike, so a thousand refs or
 * sizes are often one range:
 *
 *     16384 16385 16386 16387 900 898 896    is kept as    (16384, +1, 4 long) (900, -2, 3 long)
 */
import { withRoom } from '../mm/support/record-table.js'

/** The most values in one column. */
export const COLUMN_LENGTH = 1024

/** Ranges are kept only if each stands for this many values on average, or if there are just a few. */
const LEAST_MEAN_LENGTH = 16
const FEW_RANGES = 4

const enum Range {
  First,
  Step,
  Length,
  Fields,
}

const NO_VALUES = new Int32Array(0)

/** Fresh memory is slow to get and to touch, so up to 8 MiB of full-length arrays are used again. */
const spare: Int32Array<ArrayBuffer>[] = []
const MOST_SPARE = 2048

/** Where `write` collects ranges until it knows that they are worth keeping. */
const found: number[] = []

/** It does not know its own length, which its owner passes in. */
export class Column {
  /** If this is set, `values` is empty. */
  private ranges: readonly number[] | undefined = undefined
  private values = NO_VALUES

  read(target: Int32Array, length: number): void {
    const { ranges, values } = this
    if (ranges === undefined)
      return target.set(values.length === length ? values : values.subarray(0, length))
    for (let i = 0, at = 0; i < ranges.length; i += Range.Fields) {
      const step = ranges[i + Range.Step]
      const end = at + ranges[i + Range.Length]
      let value = ranges[i + Range.First]
      if (step === 0) target.fill(value, at, end)
      else for (; at < end; at++, value = (value + step) | 0) target[at] = value
      at = end
    }
  }

  /** Replaces the whole sequence with the first `length` of `source`. */
  write(source: Int32Array, length: number): void {
    this.ranges = rangesOf(source, length)
    if (this.ranges !== undefined) return this.replaceValues(NO_VALUES)
    const used = source.length === length ? source : source.subarray(0, length)
    if (!suits(this.values.length, length)) this.replaceValues(newValues(length))
    this.values.set(used)
  }

  /** Adds one value to the `length` that there are. If it must grow, it makes room for `room`. */
  push(value: number, length: number, room: number): void {
    if (length >= this.values.length) this.values = withRoom(this.values, room)
    if (this.ranges !== undefined) this.read(this.values, length)
    this.ranges = undefined
    this.values[length] = value
  }

  /** Turns values that were pushed into ranges, if they are any. */
  pack(length: number): void {
    this.write(this.values, length)
  }

  private replaceValues(values: Int32Array<ArrayBuffer>): void {
    if (this.values.length === COLUMN_LENGTH && spare.length < MOST_SPARE) spare.push(this.values)
    this.values = values
  }
}

/** An array may be up to three quarters empty. */
function suits(room: number, length: number): boolean {
  return length <= room && room <= 4 * length
}

function newValues(length: number): Int32Array<ArrayBuffer> {
  if (!suits(COLUMN_LENGTH, length)) return new Int32Array(length)
  return spare.pop() ?? new Int32Array(COLUMN_LENGTH)
}

/** Gives up as soon as there are too many. Steps wrap around, as the values do. */
function rangesOf(values: Int32Array, length: number): number[] | undefined {
  let fields = 0
  for (let first = 0, end = 0; first < length; first = end) {
    if ((fields - FEW_RANGES * Range.Fields) * LEAST_MEAN_LENGTH >= first * Range.Fields)
      return undefined
    end = first + 1
    const step = end < length ? (values[end] - values[first]) | 0 : 0
    while (end < length && ((values[end] - values[end - 1]) | 0) === step) end++
    found[fields + Range.First] = values[first]
    found[fields + Range.Step] = step
    found[fields + Range.Length] = end - first
    fields += Range.Fields
  }
  return found.slice(0, fields)
}
