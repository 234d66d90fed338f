import fc from 'fast-check'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { postgresStore } from 'xacml-gate/postgres'
import { backUp, purge, RESTORES, TABLES } from '../support/backups.js'
import { eventually } from '../support/files.js'
import { link, needPostgres, sql, startPostgres } from '../support/postgres.js'
import { get } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const PATHS = ['/a', '/b', '/c']
const MAX_STALENESS = 1500

/* The model. A state has each path's rule, the paths that are granted, and the writes that made it. */

const EMPTY = { rules: {}, granted: [], writes: [] }
const decisionsOf = ({ rules, granted }) =>
  `${PATHS.map((path) => rules[path] ?? (granted.includes(path) ? 'Permit' : 'NotApplicable'))}`
const decisionsIn = (engine) =>
  `${PATHS.map((path) => engine.decide(get(path, { id: 1 })).decision)}`

function expect(holds, message) {
  if (!holds) throw new Error(message)
}

/** A database, a watching engine behind a link, and the model of both. */
class World {
  state = EMPTY
  /** The states that the engine may be in: those that were meant since it was last current. */
  meant = [EMPTY]
  backups = []
  writes = []
  /** Since when the link has passed nothing, and a limit on how fresh the engine can be. */
  downAt = undefined
  fault = undefined

  async open() {
    this.url = await server.database()
    this.line = await link(this.url)
    await this.rule('/a', 'Deny')
    await this.toggle('/a')
    await this.backUp()
    await this.toggle('/b')
    const options = { pollInterval: 25, maxStaleness: MAX_STALENESS }
    this.remote = postgresStore({ connectionString: this.line.url, ...options })
    this.engine = await loadPolicies(this.remote, { watch: true })
    this.meant = [this.state]
    this.sampler = setInterval(() => this.sample(), 2)
  }

  async close() {
    clearInterval(this.sampler)
    this.line.close()
    await Promise.all([this.engine?.close(), this.remote?.close()])
  }

  sample(engine = this.engine) {
    const found = decisionsIn(engine)
    const isRefusing = engine.status.store.stale && !found.includes('Permit')
    if (isRefusing || this.meant.some((state) => decisionsOf(state) === found)) return
    this.fault ??= `nobody meant ${found}`
  }

  become(state) {
    this.state = state
    this.meant.push(state)
  }

  /** By a store of its own, which knows nothing of what came before. */
  async using(work) {
    const store = postgresStore({ connectionString: this.url })
    return work(store).finally(() => store.close())
  }

  async write(change, work) {
    const write = {}
    this.become({ ...this.state, ...change, writes: [...this.state.writes, write] })
    write.revision = await this.using(work)
    this.writes.unshift(write)
  }

  toggle(path) {
    const others = this.state.granted.filter((each) => each !== path)
    const verb = this.state.granted.includes(path) ? 'revoke' : 'grant'
    const granted = verb === 'grant' ? [...others, path] : others
    return this.write({ granted }, (store) => store[verb](get(path, 1)))
  }

  /** The rule that a path has already is removed. */
  rule(path, effect) {
    const isSet = this.state.rules[path] === effect
    const name = path.slice(1)
    return this.write(
      { rules: { ...this.state.rules, [path]: isSet ? undefined : effect } },
      (store) => (isSet ? store.remove(name) : store.put(name, tree(path, `<${effect}/>`))),
    )
  }

  async backUp() {
    this.backups.push({ state: this.state, rows: await backUp(this.url) })
  }

  async restore(which, way, order) {
    const { state, rows } = this.backups[which % this.backups.length]
    this.become(state)
    for (const step of RESTORES[way](rows, order)) {
      await sql(this.url, step)
      await this.reload()
      const store = postgresStore({ connectionString: this.url })
      // A server that starts in the gap would create the schema.
      const started = step.startsWith('DROP')
        ? undefined
        : await loadPolicies(store).catch(() => {})
      if (started) this.sample(started)
      await store.close()
    }
  }

  purge() {
    return purge(this.url)
  }

  async reload() {
    if (this.downAt === undefined) await this.engine.reload().catch(() => {})
    this.sample()
  }

  async break(how) {
    this.line[how]()
    this.downAt ??= performance.now()
  }

  async mend() {
    this.line.mend()
    this.downAt = undefined
  }

  async wait(which) {
    const write = this.writes[which % this.writes.length]
    const holds = this.state.writes.includes(write)
    const mustResolve = holds && this.downAt === undefined
    const timeout = mustResolve ? 30_000 : 100
    const resolved = await this.engine.waitForRevision(write.revision, { timeout }).then(
      () => true,
      () => false,
    )
    expect(resolved || !mustResolve, `revision ${write.revision} holds, but was not reached`)
    if (!resolved) return
    expect(holds, `revision ${write.revision} was reached, but its write is lost`)
    this.meant = this.meant.filter((state) => state.writes.includes(write))
  }

  async age() {
    if (this.downAt === undefined) return
    const { engine, downAt } = this
    const least = Math.floor(performance.now() - downAt)
    expect(engine.status.store.ageMs >= least, 'it is younger than its last answer')
    expect(await eventually(() => engine.status.store.stale), 'it does not go stale')
    expect(!engine.status.ok && !decisionsIn(engine).includes('Permit'), 'it permits while stale')
  }

  async settle() {
    await this.mend()
    const expected = decisionsOf(this.state)
    const { engine } = this
    const { revision } = this.state.writes.at(-1)
    const isCurrent = () =>
      engine.status.ok &&
      engine.status.store.revision === revision &&
      decisionsIn(engine) === expected
    expect(await eventually(isCurrent), `it stays at ${decisionsIn(engine)}, not ${expected}`)
    expect(decisionsIn(await this.using(loadPolicies)) === expected, 'a fresh load differs')
    this.meant = [this.state]
  }
}

const path = fc.constantFrom(...PATHS)
const action = (weight, name, ...args) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...args),
})
const steps = fc.array(
  fc.oneof(
    action(5, 'toggle', path),
    action(4, 'rule', path, fc.constantFrom('Deny', 'Deny', 'Permit')),
    action(2, 'backUp'),
    action(
      4,
      'restore',
      fc.nat(3),
      fc.constantFrom(...Object.keys(RESTORES)),
      fc.shuffledSubarray(TABLES, { minLength: TABLES.length }),
    ),
    action(2, 'purge'),
    action(2, 'break', fc.constantFrom('cut', 'silence')),
    action(2, 'mend'),
    action(1, 'reload'),
    action(5, 'wait', fc.nat(3)),
    action(1, 'age'),
    action(2, 'settle'),
  ),
  { minLength: 20, maxLength: 30 },
)

const { SEED = 1, RUNS = 1 } = process.env
for (const [run, sequence] of fc
  .sample(steps, { seed: Number(SEED), numRuns: 8 * RUNS })
  .entries()) {
  t.test(`sequence ${run} of seed ${SEED}`, async (t) => {
    const world = new World()
    t.teardown(() => world.close())
    await world.open()
    const done = []
    async function follow() {
      for (const [name, ...args] of [...sequence, ['settle']]) {
        done.push([name, ...args].join(' '))
        await world[name](...args)
        world.sample()
        expect(world.fault === undefined, world.fault)
      }
    }
    const fault = await follow().catch((error) => error.message)
    t.equal(fault, undefined, fault ?? 'the engine keeps to the model', { steps: done })
  })
}
