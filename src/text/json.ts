/** JSON for programs to read, which a terminal may show too. */

/** What is undefined becomes null. JSON leaves some control codes as they are, so they are escaped. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, each) => each ?? null)
  return json.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  )
}
