/** The terms of one pass over the zones: the kernel's `ALLOC_` flags. They follow from the GFP flags. */
export const enum AllocFlags {
  /** Which watermark the zone must stay above. */
  LowMark = 0,
  MinMark = 0x1,
  HighMark = 0x2,
  NoMarks = 0x4,
  /** May use half of what the min watermark keeps. */
  MinReserve = 0x8,
  /** Cannot wait, and so may use still more of it. */
  NonBlocking = 0x10,
  /** May use the page blocks kept for high-order atomic requests, and adds to them. */
  HighAtomic = 0x20,
  /** Rather the next zone than mixing migrate types in one page block. */
  NoFragment = 0x40,
  IgnoreBoost = 0x80,
  /** May borrow from the CMA area. */
  Cma = 0x100,
}

/** A pass with one of these counts the high-atomic reserve as free. */
export const RESERVE_FLAGS = AllocFlags.MinReserve | AllocFlags.HighAtomic
