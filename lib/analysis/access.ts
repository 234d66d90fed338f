import { groupBy } from '../base/collections.js'
import type { Policy } from '../model/policy.js'
import type { TimeZone } from '../model/value.js'
import { leavesOf, TooComplex } from './diagram.js'
import { Grouping } from './groups.js'
import { Results } from './results.js'
import { exactPath, Routes } from './routes.js'
import { Space } from './space.js'
import { Labels, methodLabel, type Stop, survey } from './survey.js'

export interface Permitted {
  readonly who: string
  readonly obligations: readonly string[]
}

export interface AccessRow {
  readonly resource: string
  /** `*` stands for every method that the policies do not name. */
  readonly methods: readonly string[]
  /** Empty if nobody is. */
  readonly permitted: readonly Permitted[]
  /** False if more callers are permitted than are listed. */
  readonly complete: boolean
}

export interface AccessFilter {
  /** A canonical path. */
  readonly uri?: string
  readonly subject?: object
}

const MOST_GROUPS = 25

/** Who may do what, with every Deny and every combining algorithm taken into account. */
export function accessTable(
  root: Policy,
  zone: TimeZone,
  { uri, subject }: AccessFilter,
): AccessRow[] {
  const routes = new Routes([root])
  const paths = uri === undefined ? routes.paths() : [exactPath(uri, routes.namesFor(uri))]
  const labels = new Labels()
  const rows: AccessRow[] = []
  for (const stops of survey([root], routes, paths)) {
    const cells = stops.map((stop) => ({
      method: methodLabel(stop.method),
      cell: cellAt(stop, zone, subject),
    }))
    const resource = labels.labelFor(stops[0].path, cells)
    if (resource === undefined) continue
    const open = cells.filter(({ cell }) => cell.permitted.length > 0 || !cell.complete)
    // A resource that nobody may use has a row too: it may be the exception to a wider one.
    for (const same of groupBy(open.length > 0 ? open : cells, ({ cell }) =>
      JSON.stringify(cell),
    ).values()) {
      rows.push({ resource, methods: same.map(({ method }) => method), ...same[0].cell })
    }
  }
  const place = ({ resource }: AccessRow): string => resource.replaceAll('/', '\0')
  return rows.sort((a, b) => (place(a) < place(b) ? -1 : Number(place(a) > place(b))))
}

function cellAt(
  stop: Stop,
  zone: TimeZone,
  subject: object | undefined,
): Pick<AccessRow, 'permitted' | 'complete'> {
  const permitted: Permitted[] = []
  let complete = true
  try {
    const space = new Space({ ...stop, zone, subject }, stop.roots)
    const results = new Results(space)
    const outcomes = results.of(stop.roots[0])
    for (const permit of leavesOf(outcomes).filter(({ verdict }) => verdict === 'Permit')) {
      const condition = space.diagrams.map(outcomes, (each) => each === permit)
      const { groups, more } = new Grouping(space, stop.roots).cover(condition, MOST_GROUPS)
      const obligations = permit.duties.map((duty) => results.dutyIds.get(duty) as string)
      permitted.push(...groups.map(({ who }) => ({ who, obligations })))
      complete &&= !more
    }
  } catch (error) {
    if (!(error instanceof TooComplex)) throw error
    complete = false
  }
  return { permitted: permitted.sort((a, b) => (a.who < b.who ? -1 : 1)), complete }
}
