import type { CallContext } from '../attributes/call.js'
import { internalized } from '../attributes/properties.js'
import { remember } from '../base/collections.js'
import type { Outcome } from '../model/decision.js'
import * as runtime from './runtime.js'

declare const IS_CODE: unique symbol

/** JavaScript. Only the `js` tag makes it, from its own text and other code, so no policy's text is in it. */
export type Code = string & { readonly [IS_CODE]: true }

export function js(texts: TemplateStringsArray, ...parts: ReadonlyArray<Code | number>): Code {
  return String.raw({ raw: texts }, ...parts) as Code
}

/** The policies of one route and method. Undefined leaves the request to the general engine. */
export type Generated = (
  constants: readonly unknown[],
  context: CallContext,
  parameters: readonly string[],
) => Outcome | undefined

/** Thrown for policies that the general engine decides better, or alone. */
export const UNSUITED = Symbol('unsuited')

/** V8 does not optimize a very long function. Named conditions, which are inlined, can make one. */
const MOST_LINES = 800
const MOST_FUNCTIONS = 2000

/**
 * Routes whose rules differ only in their literals share a function, as do the versions of a route
 * from one reload to the next. It is hot, and so optimized, where each of them alone would be cold.
 */
const functions = new Map<string, Generated>()
let made = 0

/** One function while it is written. */
export class Writer {
  readonly constants: unknown[] = []
  readonly #keys: string[] = []
  readonly #slots = new Map<string, Code>()
  readonly #lines: Code[] = []
  #names = 0

  constant(value: unknown): Code {
    return js`constants[${this.constants.push(value) - 1}]`
  }

  /** The key of a property. It belongs to the function, so that V8 reads it as if it were spelt out. */
  key(text: string): Code {
    if (!this.#keys.includes(text)) this.#keys.push(text)
    return js`key${this.#keys.indexOf(text)}`
  }

  /** A new name for a variable or a label. */
  name(): Code {
    return js`v${this.#names++}`
  }

  line(code: Code): void {
    if (this.#lines.push(code) > MOST_LINES) throw UNSUITED
  }

  variable(value: Code): Code {
    const name = this.name()
    this.line(js`let ${name} = ${value};`)
    return name
  }

  /** A variable of the whole function, undefined at first. The same id gives the same variable. */
  slot(id: string): Code {
    return remember(this.#slots, id, () => js`slot${this.#slots.size}`)
  }

  /** Throws an EvalError where code may not be generated. */
  finish(): Generated {
    const body = [
      ...Array.from(this.#slots.values(), (slot) => js`let ${slot};`),
      ...this.#lines,
    ].join('\n')
    const id = JSON.stringify(this.#keys) + body
    let generated = functions.get(id)
    if (generated === undefined) {
      if (functions.size >= MOST_FUNCTIONS) functions.clear()
      generated = instantiate(body, this.#keys)
      functions.set(id, generated)
    }
    return generated
  }
}

function instantiate(body: string, keys: readonly string[]): Generated {
  // V8 pools what it learns of equal sources, though their keys differ. The number keeps them apart.
  const source = `'use strict'; // ${++made}
    const { ${Object.keys(runtime)} } = runtime, [${keys.map((_, at) => `key${at}`)}] = keys;
    return function decideRoute(constants, context, parameters) {
      const subject = context.request.subject, resource = context.request.resource;
      ${body}
    }`
  return new Function('runtime', 'keys', source)(runtime, keys.map(internalized))
}
