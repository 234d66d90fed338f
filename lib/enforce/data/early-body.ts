import { isThenable } from '../deadline.js'

const EARLY =
  "it read request.body before the body was parsed. Let the rule read request.body itself, or put the gate after the parser (on Fastify, hook: 'preHandler')"

interface WithBody {
  body?: unknown
}

type Getter = (() => unknown) & { watch?: BodyWatch }

/**
 * Stands in the place of `request.body` while that is unparsed. The application's code fails if it
 * looks there: it would find nothing, and a Deny that depends on the body would be off.
 */
export class BodyWatch {
  /** False once it has gone, or a body has been assigned. */
  isOn = true
  private holds = 0
  private calls = 0
  private wasRead = false

  /** The request's watch. Undefined if the application has a getter of its own there. */
  static of(request: WithBody): BodyWatch | undefined {
    const own = Object.getOwnPropertyDescriptor(request, 'body')
    if (own?.get === undefined) return new BodyWatch(request, own)
    return (own.get as Getter).watch
  }

  private constructor(
    private readonly request: WithBody,
    private readonly own: PropertyDescriptor | undefined,
  ) {
    const get: Getter = () => {
      this.wasRead = true
      return own?.value
    }
    get.watch = this
    const set = (value: unknown): void => this.put(value)
    // Code that copies or logs the whole request does not mean the body.
    Object.defineProperty(request, 'body', { configurable: true, enumerable: false, get, set })
  }

  /** Keeps it in place until `release`. Setting one up takes longer than a decision. */
  hold(): void {
    this.holds++
  }

  release(): void {
    if (--this.holds > 0 || !this.isOn) return
    this.isOn = false
    if (this.own === undefined) delete this.request.body
    else this.put(this.own.value)
  }

  call(callee: () => unknown): unknown {
    // Between two calls, only the gate has read it.
    if (this.calls++ === 0) this.wasRead = false
    this.hold()
    let result: unknown
    try {
      result = callee()
    } catch (error) {
      this.finish()
      throw error
    }
    if (isThenable(result)) return Promise.resolve(result).finally(() => this.finish())
    this.finish()
    return result
  }

  private finish(): void {
    this.calls--
    this.release()
    if (this.wasRead) throw new Error(EARLY)
  }

  private put(value: unknown): void {
    this.isOn = false
    const descriptor = { value, writable: true, enumerable: true, configurable: true }
    Object.defineProperty(this.request, 'body', descriptor)
  }
}
