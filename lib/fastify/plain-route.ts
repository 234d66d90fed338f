import { internalized } from '../attributes/properties.js'
import { NONE, remember } from '../base/collections.js'
import { GuardedRoute } from '../enforce/guarded-route.js'
import { isPlainCharacter } from '../enforce/route-path.js'
import type { Params, RoutedPath } from '../enforce/routed-path.js'
import { parameterNames, type Route } from '../model/route.js'

/** Canonical text has no such character. */
const PARAMETER = 0
const QUESTION_MARK = 0x3f

/** Routes with the same names share one list, which then stays in the processor's cache. */
const nameLists = new Map<string, readonly string[]>()

/** A route without a wildcard, laid out so that a request touches little memory. */
export class PlainRoute extends GuardedRoute {
  private readonly template: string
  private readonly names: readonly string[]

  constructor(private readonly route: Route) {
    super(route.pieces)
    const mark = String.fromCharCode(PARAMETER)
    const texts = route.pieces.map((piece) => (typeof piece === 'string' ? piece : mark))
    const names = parameterNames(route.pieces)
    this.template = internalized(texts.join(''))
    this.names = remember(nameLists, JSON.stringify(names), () => names)
  }

  /**
   * The path of a URL that is just the route with its parameters, as nearly all are. Taking it from
   * the URL saves building a string that would then have to be flattened.
   */
  pathOf(url: string, params: Params): RoutedPath | undefined {
    const { template, names } = this
    const values: string[] = new Array(names.length)
    let end = 0
    let count = 0
    for (let index = 0; index < template.length; index++) {
      const expected = template.charCodeAt(index)
      if (expected !== PARAMETER) {
        if (end === url.length || url.charCodeAt(end++) !== expected) return undefined
        continue
      }
      const value = params[names[count]]
      if (typeof value !== 'string' || value.length === 0 || end + value.length > url.length)
        return undefined
      values[count++] = value
      for (let at = 0; at < value.length; at++) {
        const code = url.charCodeAt(end++)
        if (code !== value.charCodeAt(at) || !isPlainCharacter(code)) return undefined
      }
    }
    if (end !== url.length && url.charCodeAt(end) !== QUESTION_MARK) return undefined
    const uri = end === url.length ? url : url.slice(0, end)
    return { uri, aliases: NONE, route: this.route, params, values, kept: this }
  }
}
