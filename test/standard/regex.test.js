import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { fits } from '#lib/model/shape'
import { isLinearWhenBacktracking, shapeOf } from '#lib/standard/regex/analysis'
import { compileRegex, linearMatcher } from '#lib/standard/regex/compile'
import { parseRegex } from '#lib/standard/regex/syntax'
import { runs, several } from '../support/arbitraries.js'
import { load } from '../support/files.js'
import { permitWhen, tree } from '../support/xacml.js'

const matcher = (pattern) => compileRegex(pattern, parseRegex(pattern))

t.test("XPath's syntax", (t) => {
  const cases = [
    ['^[a-z-[aeiou]]+$', ['xyz'], ['xaz']],
    ['^\\i\\c*$', ['_a-1.é'], ['1a']],
    ['^\\p{Lu}\\P{Lu}\\p{IsGreek}$', ['Éaλ', '𐐀aλ'], ['éaλ', 'Éal']],
    ['^\\d\\w\\s$', ['٣é\t'], ['1_ ', '1a\u00a0']],
    ['^a.b$', ['a😀b'], ['a\nb', 'a\rb', 'a.b\n']],
    ['(?s)^a.b$', ['a\nb'], []],
    ['(?i)^ad[^m]in$', ['ADXIN'], ['adMin']],
    ['^a{2,3}?[-+\\]]\\/$', ['aa-/', 'aaa]/'], ['a+/']],
    ['read|write', ['unwritten, unread'], ['rite']],
    ['^(a|b)\\1$', ['bb'], ['ab']],
    ['(?<!x)y(?=z)', ['yz'], ['xyz']],
    ['', [''], []],
  ]
  for (const [pattern, accepted, rejected] of cases) {
    const regex = parseRegex(pattern)
    for (const matches of [
      matcher(pattern),
      ...(regex.backtracking ? [] : [linearMatcher(regex)]),
    ]) {
      t.same(
        [...accepted, ...rejected].filter((text) => matches(text)),
        accepted,
        pattern,
      )
    }
  }
  for (const pattern of [
    '(',
    ')',
    '[a',
    '[]',
    '*',
    'a**',
    'a{2,1}',
    '[b-a]',
    '\\q',
    '\\',
    '\\1',
    '\\p{Foo}',
    'a(?i)',
    '(a{1000}){1000}',
  ]) {
    t.throws(() => matcher(pattern), { code: 'invalid-pattern' }, pattern)
  }
  t.end()
})

t.test('patterns that would backtrack for ever go to the linear engine', (t) => {
  const text = `${'a'.repeat(100_000)}!`
  for (const pattern of [
    '^(a+)+$',
    '^(a|aa)*$',
    'a*b',
    '^a*a*a*a*$',
    '^.*a.*a.*b',
    '(?i)^a*A*$',
    '^(a?){30}a{30}$',
  ]) {
    t.notOk(isLinearWhenBacktracking(parseRegex(pattern)), pattern)
    t.equal(matcher(pattern)(text), false)
  }
  t.end()
})

t.test("a caller's pattern never backtracks", async (t) => {
  const engine = await load(tree('/', permitWhen('matches(subject.name, subject.pattern)')))
  const decide = (pattern) =>
    engine.decide({ method: 'GET', uri: '/', subject: { name: 'ab', pattern } }).decision
  t.same(['^a', '^b', 'a(?=b)', '('].map(decide), [
    'Permit',
    'NotApplicable',
    'Indeterminate',
    'Indeterminate',
  ])
})

t.test('both engines, and the outlines for the index, agree with JavaScript', (t) => {
  const atom = fc.constantFrom('a', 'b', '/', '/', '.', '[^/]', '[ab]', '(a|b/)', '(?:ab)', '(a|b)')
  const piece = fc
    .tuple(atom, fc.constantFrom('', '', '', '*', '+', '?', '{2}'))
    .map((parts) => parts.join(''))
  const pattern = fc
    .tuple(
      fc.constantFrom('^', '^', ''),
      fc.array(piece, { maxLength: 5 }),
      fc.constantFrom('$', '', '$|^b'),
    )
    .map((parts) => parts.flat().join(''))
  let outlined = 0
  const texts = several(fc.string({ unit: fc.constantFrom(...'ab/'), maxLength: 6 }), 30)
  const property = fc.property(pattern, texts, (source, all) => {
    const regex = parseRegex(source)
    const [chosen, linear, shape] = [matcher(source), linearMatcher(regex), shapeOf(regex)]
    for (const text of all) {
      const expected = new RegExp(source).test(text)
      assert.deepEqual([chosen(text), linear(text)], [expected, expected])
      if (shape === undefined || !(expected || shape.exactOnPaths)) continue
      assert.equal(
        shape.outlines.some((outline) => fits(outline, text)),
        expected,
      )
      outlined++
    }
  })
  fc.assert(property, runs(1000))
  t.ok(outlined > 1000)
  t.end()
})
