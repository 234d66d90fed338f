import type { Logger } from '../base/logger.js'
import { LiveEngine } from '../engine/live.js'
import { BAD_PATH } from '../evaluation/decide.js'
import { hasDirectives, indeterminate } from '../model/decision.js'
import type { Leniency } from '../model/route.js'
import { processingError } from '../model/value.js'
import { type Access, RequestAccess } from './access.js'
import type { Adapter } from './adapter.js'
import { Audit } from './audit.js'
import { decideSimply } from './decide-simply.js'
import { asClientError, Failure, type Refusal, refusal } from './errors.js'
import { AnswerFilter } from './fields/answer-filter.js'
import { decideWithBody, isRead } from './fields/decide-fields.js'
import { guardRawAnswer } from './fields/raw-answer.js'
import { fulfil, stillDue } from './obligations.js'
import type { GateOptions } from './options.js'
import { loadHooks } from './prepared.js'
import { Question } from './question.js'
import { RequestAttributes } from './request-attributes.js'
import { type RequestDecision, settle } from './request-decision.js'
import type { RoutedPath } from './routed-path.js'
import { type GateSettings, gateSettings } from './settings.js'

interface Enforcement<Request, Reply> {
  readonly attributes: RequestAttributes<Request, Reply>
  readonly path: RoutedPath
  readonly logger: Logger | undefined
  readonly started: number
  readonly earlier: Access | undefined
}

const UNFETCHED = indeterminate(processingError('An attribute could not be fetched.'))

function decidePath<Request extends { gate?: Access | null }, Reply>(
  attributes: RequestAttributes<Request, Reply>,
  path: RoutedPath,
): RequestDecision | Promise<RequestDecision> {
  const { method, subject } = attributes
  if (path.uri === undefined) return { outcome: BAD_PATH, reason: 'path' }
  RequestAccess.handOver(attributes.request.gate, attributes)
  const question = new Question(attributes, { method, uri: path.uri, subject }, undefined, path)
  return decideSimply(question, path) ?? decideInFull(question, path)
}

function decideInFull<Request, Reply>(
  question: Question<Request, Reply>,
  path: RoutedPath,
): RequestDecision | Promise<RequestDecision> {
  return settle(() => decideWithBody(question, path))
}

function decideAfter<Request extends { gate?: Access | null }, Reply>(
  identifying: Promise<void>,
  attributes: RequestAttributes<Request, Reply>,
  path: RoutedPath,
): Promise<RequestDecision> {
  return identifying.then(() => decidePath(attributes, path))
}

function attach<Request extends { gate?: Access | null }, Reply>(
  { attributes, path, logger }: Enforcement<Request, Reply>,
  result: RequestDecision,
): RequestAccess<Request, Reply> {
  const { request, reply, settings, method } = attributes
  let answer: AnswerFilter | undefined
  if (result.limit !== undefined && isRead(method) && !settings.shadow) {
    answer = new AnswerFilter(result.limit, logger ?? settings.logger)
    guardRawAnswer(settings.adapter.response(reply), answer)
    settings.adapter.filterAnswer(reply, answer)
  }
  const access = new RequestAccess(attributes, path.uri, result, answer, request.gate)
  request.gate = access
  return access
}

/** Enforcement, for any framework. */
export class Gate<Request extends { gate?: Access | null }, Reply> {
  private constructor(
    readonly engine: LiveEngine,
    readonly settings: GateSettings<Request, Reply>,
    readonly audit: Audit,
  ) {}

  static async open<Request extends { gate?: Access | null }, Reply>(
    options: GateOptions<Request, Reply>,
    adapter: Adapter<Request, Reply>,
    logger: Logger,
    leniency: Leniency,
  ): Promise<Gate<Request, Reply>> {
    const settings = gateSettings(options, adapter, logger)
    const audit = new Audit(options.audit)
    const engine = await LiveEngine.open(
      options.policies,
      { ...options, watch: options.watch ?? true, logger },
      loadHooks(settings, leniency),
    )
    audit.replica = engine.replica
    if (settings.shadow) {
      const message =
        'xacml-gate is in SHADOW MODE: it refuses nothing, and only logs what it would'
      logger.warn({ mode: 'shadow' }, message)
      // The application's logger may be off, and this must be seen.
      process.emitWarning(message, { code: 'XACML_GATE_SHADOW_MODE' })
    }
    return new Gate(engine, settings, audit)
  }

  /**
   * The error to answer with, or undefined to go on. It is a promise only if something was awaited.
   * `earlier` is this gate's decision on the same resource in the same request: what was done and
   * recorded for it is not done again.
   */
  check(
    request: Request,
    reply: Reply,
    path: RoutedPath,
    earlier?: Access,
  ): Refusal | undefined | Promise<Refusal | undefined> {
    const { settings, engine } = this
    const logger = settings.adapter.logger(request)
    const started = this.audit.start(logger)
    const method = settings.adapter.method(request)
    const attributes = new RequestAttributes(
      settings,
      engine.snapshot,
      engine.zone,
      engine.replica?.grants,
      request,
      reply,
      method,
      path.uri ?? '',
      path.params,
    )
    const enforcement = { attributes, path, logger, started, earlier }
    let decided: RequestDecision | Promise<RequestDecision>
    try {
      const identifying = attributes.identify()
      decided =
        identifying === undefined
          ? decidePath(attributes, path)
          : decideAfter(identifying, attributes, path)
    } catch (error) {
      attributes.endTurn()
      return this.#fail(enforcement, error)
    }
    attributes.endTurn()
    if (!(decided instanceof Promise)) return this.#act(enforcement, decided)
    return this.#actLater(enforcement, decided)
  }

  /* A closure costs each call of its method an allocation, even where it is not made. */

  #actLater(
    enforcement: Enforcement<Request, Reply>,
    decided: Promise<RequestDecision>,
  ): Promise<Refusal | undefined> {
    return decided.then(
      (result) => this.#act(enforcement, result),
      (error) => this.#fail(enforcement, error),
    )
  }

  #fail(enforcement: Enforcement<Request, Reply>, failure: unknown): Refusal | undefined {
    if (!(failure instanceof Failure)) throw failure
    const access = attach(enforcement, { outcome: UNFETCHED, reason: failure.reason })
    const forCaller = failure.reason === 'subject-failed' ? asClientError(failure.cause) : undefined
    const refused = this.#conclude(enforcement, access, forCaller ? undefined : failure)
    return refused && (forCaller ?? refused)
  }

  #act(
    enforcement: Enforcement<Request, Reply>,
    result: RequestDecision,
  ): Refusal | undefined | Promise<Refusal | undefined> {
    const access = attach(enforcement, result)
    const { earlier } = enforcement
    const due = earlier === undefined ? access : stillDue(access, earlier)
    if (!hasDirectives(due) || !this.#isActedOn(access)) {
      const isRepeated = earlier !== undefined && earlier.reason === access.reason
      if (isRepeated && (access.reason === undefined || this.settings.shadow)) return undefined
      return this.#conclude(enforcement, access, undefined, result.hint)
    }
    return this.#fulfil(enforcement, access, due)
  }

  #fulfil(
    enforcement: Enforcement<Request, Reply>,
    access: RequestAccess<Request, Reply>,
    due: Parameters<typeof fulfil>[1],
  ): Promise<Refusal | undefined> {
    return fulfil(enforcement.attributes, due).then((failure) => {
      access.reason = failure?.reason ?? access.reason
      return this.#conclude(enforcement, access, failure)
    })
  }

  #conclude(
    { attributes, logger, started }: Enforcement<Request, Reply>,
    access: Access,
    failure: Failure | undefined,
    hint?: string,
  ): Refusal | undefined {
    this.audit.report(attributes, access, failure, logger, started, hint)
    const { shadow, challenge, conceal } = this.settings
    if (access.reason === undefined || shadow) return undefined
    if (failure !== undefined || access.reason === 'stale-policies') return refusal(503)
    const isMissing = access.reason === 'not-found'
    // Under `conceal` an anonymous caller must not learn from a 401 that there is a record.
    if (challenge !== undefined && attributes.subject === undefined && (conceal || !isMissing))
      return refusal(401, challenge)
    return refusal(isMissing || conceal ? 404 : 403)
  }

  /** Obligations belong to a decision that is carried out: not to a refused Permit or a shadow Deny. */
  #isActedOn({ decision, reason }: Access): boolean {
    return reason === undefined || (decision === 'Deny' && !this.settings.shadow)
  }
}
