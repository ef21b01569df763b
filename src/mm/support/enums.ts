/** How many members an enum has whose members count up from 0. */
export function membersOf(numbered: Record<string, string | number>): number {
  return Object.values(numbered).filter((value) => typeof value === 'number').length
}
