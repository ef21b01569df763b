/** Picks figures out of a report's text, in which any space may have become a line break. */
import type { Counters } from './report.js'

/** A pattern whose spaces match a space or a line break. */
export function loose(source: TemplateStringsArray, ...parts: string[]): RegExp {
  return new RegExp(String.raw(source, ...parts).replaceAll(' ', String.raw`\s`), 'i')
}

export function everyMatch(text: string, pattern: RegExp): RegExpExecArray[] {
  return [...text.matchAll(new RegExp(pattern, `${pattern.flags}g`))]
}

/** The first group that matched, as a number. */
export function numberIn(text: string, pattern: RegExp): number | undefined {
  const digits = pattern.exec(text)?.slice(1).find(Boolean)
  return digits === undefined ? undefined : Number(digits)
}

/** `pattern` has a group for the name and one for the value. The first value of a name counts. */
export function countersIn(text: string, pattern: RegExp): Counters {
  const counters: Record<string, number> = Object.create(null)
  for (const [, name, value] of everyMatch(text, pattern))
    counters[name.toLowerCase()] ??= Number(value)
  return counters
}

/** `free:12kB min:4kB`. A figure that was cut before its unit is left out. */
export function kibCountersIn(text: string): Counters {
  return countersIn(text, loose`(?<![a-z_(-])([a-z][a-z_()-]{1,30}): ?(\d{1,18}) ?kB`)
}
