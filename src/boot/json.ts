/** Reads JSON that people wrote or kept, and says where it is wrong. */
import * as v from 'valibot'
import { PFN_LIMIT } from '../mm/kernels/architectures.js'
import { invalid } from '../text/values.js'
import { printable } from '../text/format.js'

/** Keeps the checks on ranges, which compare all with all, quick. */
export const MAX_RANGES = 1024

export function integer(low: number, high: number): v.GenericSchema<number> {
  const message = `it must be a whole number from ${low} to ${high}`
  return v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(low, message),
    v.maxValue(high, message),
  )
}

export const pfnRange = v.pipe(
  v.strictTuple([integer(0, PFN_LIMIT), integer(0, PFN_LIMIT)], 'it must be [first, end]'),
  v.check(([first, end]) => first <= end, 'its end is before its start; write [first, end]'),
)

export function parseJson<T>(
  name: string,
  text: string,
  schema: v.GenericSchema<unknown, T>,
  reviver?: Reviver,
): T {
  let data: unknown
  try {
    data = JSON.parse(text, reviver)
  } catch (error) {
    const { message } = error as Error
    const position = /position (\d+)/.exec(message)?.[1]
    const line =
      position === undefined ? '' : `:${text.slice(0, Number(position)).split('\n').length}`
    throw invalid(`${name}${line}: this is not JSON: ${printable(message)}`)
  }
  const result = v.safeParse(schema, data, { abortEarly: true })
  if (result.success) return result.output
  const [issue] = result.issues
  const path = printable(v.getDotPath(issue) ?? 'the whole file')
  const isAboutKey = issue.type === 'strict_object' && issue.path?.at(-1)?.origin === 'key'
  const problem = !isAboutKey
    ? issue.message
    : issue.expected === 'never'
      ? 'there is no such key'
      : 'it is missing'
  throw invalid(`${name}: ${path}: ${printable(problem).slice(0, 200)}`)
}

type Reviver = (key: string, value: unknown) => unknown

/** Makes the case of keys not matter. */
export const lowerCaseKeys: Reviver = (_key, value) => {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key.toLowerCase(), member]),
  )
}
