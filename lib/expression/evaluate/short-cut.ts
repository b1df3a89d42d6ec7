import { Recent } from '../../core/recent.js';
import type { Node } from '../tree.js';
import { interned, isPolluted } from '../values/fields.js';
import type { Compiler } from './compiler.js';
import type { Junction } from './logic.js';
import type { Evaluate } from './sequence.js';

// The one short cut of expressions. Closures are shared by all rules, so the engine cannot learn any one rule's
// objects; a function written for the rule's form lets it. That function answers only where both sides of a comparison are of
// one primitive type, and hands everything else to the general closures. A property test holds it to them.
//
// No text of a rule becomes code. Names and values are given to the function as arguments, and its source is made of
// this file's strings and of numbers.

const OPERATORS = { '<': '<', '<=': '<=', '>': '>', '>=': '>=' } as const;

const MAX_SHAPES = 1000;
/** The engine does not optimise a very long function. */
const MAX_PARTS = 16;

type Maker = (...values: unknown[]) => Evaluate;

/** Rules of one form that read the same fields share their code, and so what the engine learns about it. */
const makers = new Recent<string, Maker>(MAX_SHAPES);
/** The engine would share that between all functions of the same source, so each gets a number. */
let serial = 0;

/** A faster `rule.evaluate`, unless the rule is very long or the process forbids generated code. */
export function shortCut(parts: readonly Node[], rule: Junction, compiler: Compiler): Evaluate | undefined {
  if (parts.length > MAX_PARTS) return undefined;
  const writer = new Writer(compiler);
  const direct = parts.map((part, index) => writer.direct(part, rule.operands[index]!));
  const resume = writer.given(rule.resume);
  const steps = direct.map((code, index) => {
    const isLast = index === parts.length - 1;
    const note = rule.clauses[index] === undefined ? '' : `scope.clause = ${writer.given(rule.clauses[index])};`;
    return `${code ?? `result = ${writer.given(rule.operands[index])}(scope);`}
      if (typeof result !== 'boolean') return ${resume}(result, ${index}, scope);
      ${isLast || rule.decisive ? 'if (result) return true;' : ''}
      ${isLast || !rule.decisive ? `if (!result) { ${note} return false; }` : ''}`;
  });
  const guard = `if (${writer.given(isPolluted)}()) return ${writer.given(rule.evaluate)}(scope);`;
  return writer.build(`${writer.readsFields ? guard : ''} let result, target, value, other; ${steps.join('\n')}`);
}

class Writer {
  readonly #compiler: Compiler;
  readonly #values: unknown[] = [];
  readonly #fields: string[] = [];

  constructor(compiler: Compiler) {
    this.#compiler = compiler;
  }

  get readsFields(): boolean {
    return this.#fields.length > 0;
  }

  /** The name under which the code finds `value`. */
  given(value: unknown): string {
    return `given${this.#values.push(value) - 1}`;
  }

  #field(name: string): string {
    this.#fields.push(name);
    return this.given(interned(name));
  }

  build(body: string): Evaluate | undefined {
    const shape = `${this.#fields.join()}:${body}`;
    try {
      let make = makers.get(shape);
      if (!make) {
        const names = this.#values.map((_, index) => `given${index}`);
        // oxlint-disable-next-line no-new-func, typescript/no-implied-eval
        make = new Function(...names, `'use strict'; return function rule${serial++}(scope) { ${body} };`) as Maker;
        makers.set(shape, make);
      }
      return make(...this.#values);
    } catch (error) {
      // Node was started with --disallow-code-generation-from-strings.
      if (error instanceof EvalError) return undefined;
      throw error;
    }
  }

  /** Code that sets `result` as `general` would, if `part` is a simple test. */
  direct(part: Node, general: Evaluate): string | undefined {
    const holds = this.#compiler.roleTest(part);
    if (holds) return `result = ${this.given(holds)}(scope.authentication);`;
    const node = part.kind === 'not' ? part.operands[0]! : part;
    const not = node === part ? '' : '!';
    if (node.kind === 'property')
      return this.#test(part, general, node, '', `typeof value === 'boolean'`, `${not}value`);
    const operator = operatorOf(node);
    if (operator === undefined) return undefined;
    const [left, right] = node.operands as [Node, Node];
    const isLeftRead = this.#stable(right) !== undefined;
    const other = this.#stable(isLeftRead ? right : left);
    if (other === undefined) return undefined;
    const alike = `(typeof value === 'string' ? typeof other === 'string'
      : typeof value === 'number' ? typeof other === 'number' && value === value && other === other
      : typeof value === 'boolean' && typeof other === 'boolean')`;
    const answer = isLeftRead ? `value ${operator} other` : `other ${operator} value`;
    return this.#test(part, general, isLeftRead ? left : right, `other = ${other};`, alike, `${not}(${answer})`);
  }

  /** Reads `read` into `value`, runs `prepare`, and gives `answer` where `applies` holds. */
  #test(
    part: Node,
    general: Evaluate,
    read: Node,
    prepare: string,
    applies: string,
    answer: string,
  ): string | undefined {
    const slowly = `${this.given(general)}(scope)`;
    const stable = this.#stable(read);
    if (stable !== undefined) return `value = ${stable}; ${prepare} result = ${applies} ? ${answer} : ${slowly};`;
    const target = read.kind === 'property' ? slotOf(read.operands[0]!) : undefined;
    if (read.kind !== 'property' || target === undefined) return undefined;
    // The field may be a getter, which must not run twice.
    const finish = this.given(this.#compiler.afterReading(read, part));
    const isOtherPlain = `(typeof other === 'string' || typeof other === 'number' || typeof other === 'boolean')`;
    return `target = ${target}; ${prepare}
      if (${prepare && `!${isOtherPlain} ||`} typeof target !== 'object' || target === null || target.then !== undefined) result = ${slowly};
      else {
        value = target[${this.#field(read.name)}];
        result = ${applies} ? ${answer} : ${finish}(scope, { target, value });
      }`;
  }

  /** Code for a value that can be read twice with no effect. The principal is a frozen copy, with no getters. */
  #stable(node: Node): string | undefined {
    if (node.kind === 'constant') {
      const { value } = node;
      return typeof value === 'object' ? undefined : this.given(typeof value === 'string' ? interned(value) : value);
    }
    if (node.kind === 'caller') return node.field === 'name' ? 'scope.authentication.name' : undefined;
    const [owner] = node.operands;
    if (node.kind !== 'property' || owner?.kind !== 'caller' || owner.field !== 'principal') return slotOf(node);
    return `(typeof scope.authentication.principal === 'object'
      ? scope.authentication.principal[${this.#field(node.name)}] : undefined)`;
  }
}

function operatorOf(node: Node): string | undefined {
  if (node.kind === 'equal') return node.negated ? '!==' : '===';
  return node.kind === 'order' && node.operator !== 'between' ? OPERATORS[node.operator] : undefined;
}

function slotOf(node: Node): string | undefined {
  if (node.kind === 'argument' && !node.rest) return `scope.args[${node.index}]`;
  return node.kind === 'subject' ? 'scope.subject' : undefined;
}
