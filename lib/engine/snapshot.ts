import type { Body } from '../compile/entry.js'
import type { PolicySet } from '../load/loader.js'

/** One version of the policies, compiled. It never changes; a reload makes another. */
export interface Snapshot extends PolicySet {
  readonly run: Body
  /** The policies as a lenient router calls for them, if that makes any difference. */
  readonly runRespelt: Body | undefined
}
