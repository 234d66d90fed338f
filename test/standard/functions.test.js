import t from 'tap'
import { bothEvaluators } from '../support/evaluators.js'
import { faults, load } from '../support/files.js'
import * as x from '../support/xacml.js'

const of = (type) => (text) => x.value(text, type)
const [s, b, i, d] = ['string', 'boolean', 'integer', 'double'].map(of)
const [time, date, at] = ['time', 'date', 'dateTime'].map(of)
const [days, months] = ['dayTimeDuration', 'yearMonthDuration'].map(of)
const [mail, dn] = ['rfc822Name', 'x500Name'].map(of)
const f = x.apply
const ints = (...values) => f('integer-bag', ...values.map(i))
const UNKNOWN = x.one('subject.absent', { type: 'boolean', required: true })

/** The text of an expression's values, or the status if it is Indeterminate. */
async function check(t, cases, options) {
  for (const [expression, expected] of cases) {
    const loaded = await load(
      x.policy({}, x.rule('Permit', x.obligation('o', 'Permit', expression))),
      options,
    )
    const results = bothEvaluators(loaded).map(([, engine]) => {
      const { status, obligations } = engine.decide({ method: 'GET', uri: '/' })
      return (
        status?.code.split(':').at(-1) ??
        obligations[0].assignments.map(({ text }) => text).join(' ')
      )
    })
    t.same(
      results,
      [expected, expected],
      expression.replace(/<Apply[^>]*:([\w-]+)">|<[^>]*>/g, '$1 '),
    )
  }
}

t.test('numbers', (t) =>
  check(t, [
    [f('integer-add', i('9007199254740992'), i('1'), i('+0')), '9007199254740993'],
    [f('integer-equal', i('9007199254740992'), i('9007199254740993')), 'false'],
    [f('integer-multiply', i('4294967296'), i('4294967296')), '18446744073709551616'],
    [f('integer-divide', i('-7'), i('2')), '-3'],
    [f('integer-mod', i('-7'), i('2')), '-1'],
    [f('integer-mod', i('1'), i('0')), 'processing-error'],
    [f('double-divide', d('1'), d('-0')), 'processing-error'],
    [f('double-subtract', d('INF'), d('INF')), 'NaN'],
    [f('double-multiply', d('-1e308'), d('10')), '-INF'],
    [f('double-equal', d('0'), d('-0')), 'true'],
    [f('double-greater-than-or-equal', d('INF'), d('INF')), 'true'],
    [f('double-less-than-or-equal', d('NaN'), d('1')), 'false'],
    [f('map', x.fn('round'), f('double-bag', d('2.5'), d('3.5'), d('-2.5'), d('2.6'))), '2 4 -2 3'],
    [f('double-to-integer', d('-14.9')), '-14'],
    [f('double-to-integer', d('NaN')), 'processing-error'],
    [f('integer-to-double', i('9'.repeat(400))), 'processing-error'],
    [f('string-from-double', d('120')), '1.2E2'],
    [f('integer-from-string', s('1.0')), 'syntax-error'],
  ]),
)

t.test('logic has three values', (t) =>
  check(t, [
    [f('or', UNKNOWN, b('true')), 'true'],
    [f('or', UNKNOWN, b('false')), 'missing-attribute'],
    [f('and', UNKNOWN, b('0')), 'false'],
    [f('not', UNKNOWN), 'missing-attribute'],
    [f('and'), 'true'],
    [f('n-of', i('2'), b('1'), UNKNOWN, b('1')), 'true'],
    [f('n-of', i('2'), b('1'), UNKNOWN, b('0')), 'missing-attribute'],
    [f('n-of', i('2'), b('0'), UNKNOWN, b('0')), 'false'],
    [f('n-of', i('2'), b('1')), 'processing-error'],
  ]),
)

t.test('strings and names', (t) =>
  check(t, [
    [f('string-less-than', s('\uFFFD'), s('😀')), 'true'],
    [f('string-substring', s('a😀cd'), i('1'), i('3')), '😀c'],
    [f('string-substring', s('ab'), i('1'), i('3')), 'processing-error'],
    [f('string-normalize-space', s(' \u00a0a  b\t')), '\u00a0a  b'],
    [f('string-equal', s('007'), s('7')), 'false'],
    [f('uri-string-concatenate', x.value('/a', 'anyURI'), s('/b')), '/a/b'],
    [f('rfc822Name-equal', mail('a@X.org'), mail('a@x.ORG')), 'true'],
    [f('rfc822Name-equal', mail('A@x.org'), mail('a@x.org')), 'false'],
    [f('rfc822Name-match', s('.x.org'), mail('a@b.X.org')), 'true'],
    [f('rfc822Name-match', s('.x.org'), mail('a@notx.org')), 'false'],
    [f('x500Name-equal', dn('CN=A  B+uid=1, O="x, y"'), dn('UID=1+2.5.4.3=a b;o=x\\2C y')), 'true'],
    [f('x500Name-match', dn('o=x'), dn('cn=a\\,o=x')), 'false'],
    [f('x500Name-match', dn('cn=a,o=x'), dn('o=x')), 'false'],
    [
      f('ipAddress-regexp-match', s('^\\[::1\\]'), x.value('[::1]/[ffff::]:80-', 'ipAddress')),
      'true',
    ],
    [f('string-from-dnsName', x.value('*.example.org:-90', 'dnsName')), '*.example.org:-90'],
    [f('hexBinary-equal', x.value('0a', 'hexBinary'), x.value('0A', 'hexBinary')), 'true'],
    [
      f('base64Binary-equal', x.value('YW Jj', 'base64Binary'), x.value('YWJj', 'base64Binary')),
      'true',
    ],
  ]),
)

t.test('bags and higher-order functions', (t) => {
  const greater = x.fn('integer-greater-than')
  return check(t, [
    [f('integer-union', ints(1, 1), ints(2), ints(2, 3)), '1 2 3'],
    [f('integer-intersection', ints(1, 2, 2), ints(2, 3)), '2'],
    [f('integer-set-equals', ints(1, 2, 2), ints(2, 1)), 'true'],
    [f('integer-one-and-only', ints(1, 1)), 'processing-error'],
    [
      f(
        'dateTime-is-in',
        at('2020-01-01T01:00:00+01:00'),
        f('dateTime-bag', at('2020-01-01T00:00:00Z')),
      ),
      'true',
    ],
    [f('any-of', greater, ints(1, 5), i('3')), 'true'],
    [f(`${x.X}1.0:function:all-of`, greater, i('3'), ints()), 'true'],
    [f('all-of-any', greater, ints(2, 9), ints(1, 5)), 'true'],
    [f('any-of-all', greater, ints(2, 4), ints(1, 5)), 'false'],
    [f('all-of-all', greater, ints(6, 9), ints(1, 5)), 'true'],
    [
      f(
        'any-of-any',
        x.fn('time-in-range'),
        f('time-bag', time('10:00:00')),
        time('09:00:00'),
        f('time-bag', time('11:00:00')),
      ),
      'true',
    ],
    [f('map', x.fn('integer-divide'), i('6'), ints(2, 0)), 'processing-error'],
  ])
})

t.test('dates and durations', (t) =>
  check(t, [
    [f('date-add-yearMonthDuration', date('2024-01-31'), months('P1M')), '2024-02-29'],
    [f('date-subtract-yearMonthDuration', date('0001-03-01Z'), months('P1Y')), '-0001-03-01Z'],
    [
      f('dateTime-add-dayTimeDuration', at('1999-12-31T23:59:59.75-05:00'), days('PT0.25S')),
      '2000-01-01T00:00:00-05:00',
    ],
    [
      f('dateTime-subtract-dayTimeDuration', at('1900-03-01T00:00:00'), days('P1D')),
      '1900-02-28T00:00:00',
    ],
    [f('dateTime-equal', at('2020-12-31T24:00:00Z'), at('2021-01-01T00:00:00Z')), 'true'],
    [
      f('dateTime-less-than', at('2020-01-01T00:00:00.000001Z'), at('2020-01-01T00:00:00.000002Z')),
      'true',
    ],
    [f('date-greater-than', date('300000-01-01'), date('9999-12-31')), 'true'],
    [f('time-equal', time('08:00:00+09:00'), time('17:00:00-06:00')), 'false'],
    [f('time-in-range', time('01:00:00'), time('22:00:00'), time('02:00:00')), 'true'],
    [f('time-in-range', time('10:00:00+05:00'), time('09:00:00'), time('11:00:00')), 'true'],
    [f('string-from-dateTime', at('2020-01-01T00:30:00.50+01:00')), '2019-12-31T23:30:00.5Z'],
    [f('string-from-dayTimeDuration', days('-PT36H90.5S')), '-P1DT12H1M30.5S'],
    [f('string-from-yearMonthDuration', months('P14M')), 'P1Y2M'],
  ]),
)

t.test("a time without a zone takes the option's, never the machine's", async (t) => {
  process.env.TZ = 'Asia/Tokyo'
  const noon = (day, utc) =>
    f('dateTime-equal', at(`2030-${day}T12:00:00`), at(`2030-${day}T${utc}:00Z`))
  await check(t, [[noon('01-01', '12:00'), 'true']])
  await check(
    t,
    [
      [noon('01-01', '11:00'), 'true'],
      [noon('07-01', '10:00'), 'true'],
    ],
    { timeZone: 'Europe/Berlin' },
  )
  await check(t, [[f('time-equal', time('12:00:00'), time('15:30:00Z')), 'true']], {
    timeZone: '-03:30',
  })
  await t.rejects(load({}, { timeZone: 'Mars/Olympus' }), /IANA/)
})

t.test('values that are not of their type', async (t) => {
  const invalid = {
    integer: ['', '1e3', '0x1'],
    double: ['', 'Infinity', '1,5'],
    date: ['2023-02-29', '0000-01-01', '2020-1-1', '2020-01-01+15:00'],
    time: ['24:00:01', '12:00', '12:00:60'],
    dayTimeDuration: ['P', 'P1DT', 'P1M'],
    yearMonthDuration: ['P', 'P1D'],
    hexBinary: ['0', 'zz'],
    base64Binary: ['YQ', 'YR==', 'a-b_'],
    rfc822Name: ['a', 'a@b@c'],
    x500Name: ['a', 'cn=a,'],
    ipAddress: ['256.0.0.1', '::1', '10.0.0.1/8', '10.0.0.1:70000'],
    dnsName: ['a.*.org', '-a.org', '1.2.3.4'],
  }
  const values = Object.entries(invalid).flatMap(([type, texts]) => texts.map(of(type)))
  const found = await faults(x.policy({}, x.rule('Permit', x.obligation('o', 'Permit', ...values))))
  t.same(
    found.map(({ code }) => code),
    values.map(() => 'invalid-value'),
  )
})
