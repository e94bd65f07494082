import type { ElementKind } from '../../model/elements.js';
import { chained } from '../compile.js';
import { asNode, each, type Item, type Kind, type Transform } from '../language/flow.js';
import type { Scope } from '../language/step.js';
import { conditionsAtStartOf, type PlannedStep } from '../planner.js';
import { ReachStage } from './reach-stage.js';
import { allTogetherStage, eachAloneStage, type Input, type Listing } from './run-stages.js';
import { scanStage, subgraphStage, unionStage } from './set-stages.js';
import type { Stage } from './stage.js';

type Steps = readonly PlannedStep[];

const SET_ROLES: readonly unknown[] = ['same-set', 'save', 'recall', 'back-to-graph', 'reach', 'subgraph'];

function isSetStep({ role }: PlannedStep): boolean {
  return SET_ROLES.includes(role?.is);
}

/** A stage that gives paths keeps their nodes. */
function elementKindOf(kind: Kind): ElementKind {
  return kind === 'edges' ? 'edges' : 'nodes';
}

function runOf(steps: Steps): Transform {
  return chained(steps, 'graph').run;
}

function countWhile(steps: Steps, test: (step: PlannedStep) => boolean): number {
  const index = steps.findIndex((step) => !test(step));
  return index < 0 ? steps.length : index;
}

/** Whether the set of results follows from the set that each step gives, whatever its order and repeats. */
function worksOnSets(steps: Steps): boolean {
  const firstSetStep = countWhile(steps, (step) => !isSetStep(step));
  return steps.every((step, index) => {
    if (!isSetStep(step))
      return step.isCollective !== true && (step.readsHistory !== true || index < firstSetStep);
    if (step.role?.is === 'subgraph') return index === steps.length - 1;
    return ['nodes', 'edges', 'graph'].includes(step.gives);
  });
}

/** Turns a query's steps into stages, each of which comes after the stages that it reads. */
export class StagePlan {
  readonly stages: Stage[] = [];
  readonly result: Stage;
  /** The result may depend on an order that the query leaves open. */
  readonly isOrderBound: boolean;
  readonly #scope: Scope;
  readonly #saved = new Map<string, Stage>();

  constructor(steps: Steps, scope: Scope, withEnds: boolean) {
    this.#scope = scope;
    this.isOrderBound = !worksOnSets(steps);
    const last = this.isOrderBound ? this.#together(steps) : this.#fromGraph(steps);
    this.result = withEnds && steps.at(-1)?.gives === 'edges' ? this.#withEnds(last, () => true) : last;
  }

  #add(stage: Stage): Stage {
    this.stages.push(stage);
    return stage;
  }

  /** Makes the stage that the steps start from. It covers the first `length` steps, which take each element alone. */
  #start(steps: Steps, length: number): Input {
    const [first, ...rest] = steps.slice(0, length);
    const kind = elementKindOf(steps[length - 1]?.gives ?? 'nodes');
    if (first?.role?.is !== 'scan')
      return {
        kind,
        stage: this.#add(allTogetherStage(undefined, runOf(steps.slice(0, length)), this.#scope)),
      };
    const scanned = elementKindOf(first.gives);
    const stage = this.#add(scanStage(first, scanned, conditionsAtStartOf(rest)));
    const tested = countWhile(rest, ({ role }) => role?.is === 'filter' && role.conditions !== undefined);
    return this.#eachAlone({ stage, kind: scanned }, rest.slice(tested));
  }

  #eachAlone(input: Input, steps: Steps): Input {
    const last = steps.at(-1);
    if (!last) return input;
    return {
      kind: elementKindOf(last.gives),
      stage: this.#add(eachAloneStage(input, runOf(steps), this.#scope)),
    };
  }

  /** The first scan and its filters are kept as a set, so that the rest need not list the graph again. */
  #together(steps: Steps): Stage {
    const length = 1 + countWhile(steps.slice(1), ({ role }) => role?.is === 'filter');
    const input = steps[0]?.role?.is === 'scan' ? this.#start(steps, length) : undefined;
    const rest = input ? steps.slice(length) : steps;
    const listings = rest.flatMap(({ role, gives }, index): Listing[] =>
      role?.is === 'scan' && role.scope === this.#scope
        ? [{ kind: elementKindOf(gives), conditions: conditionsAtStartOf(rest.slice(index + 1)) }]
        : [],
    );
    return this.#add(allTogetherStage(input, runOf(rest), this.#scope, listings));
  }

  #fromGraph(steps: Steps): Stage {
    let current: Input | undefined;
    for (let rest = steps; rest[0];) {
      const length = countWhile(rest, (step) => !isSetStep(step));
      if (length === 0) current = this.#setStep(current, rest[0]);
      else current = current ? this.#eachAlone(current, rest.slice(0, length)) : this.#start(rest, length);
      rest = rest.slice(length || 1);
    }
    if (!current) throw new TypeError('a query for the whole graph needs no stages');
    return current.stage;
  }

  /** An undefined stage stands for the whole graph. */
  #setStep(input: Input | undefined, { role, gives }: PlannedStep): Input | undefined {
    const kind = elementKindOf(gives);
    if (role?.is === 'recall') {
      const saved = role.labels.flatMap((label) => this.#saved.get(label) ?? []);
      return { kind, stage: this.#add(unionStage(saved, kind)) };
    }
    if (!input || role?.is === 'back-to-graph') return undefined;
    if (role?.is === 'save') this.#saved.set(role.label, input.stage);
    if (role?.is === 'reach') return { kind, stage: this.#add(new ReachStage(input.stage.nodes, role)) };
    if (role?.is !== 'subgraph') return input;
    const stage =
      input.kind === 'edges'
        ? this.#withEnds(input.stage, role.passes)
        : this.#add(subgraphStage(input.stage.nodes, role.passes));
    return { kind, stage };
  }

  #withEnds(stage: Stage, passes: (edge: Item) => boolean): Stage {
    const scope = this.#scope;
    const withEnds = each((item) => {
      if (item.kind !== 'edges' || !passes(item)) return [];
      const { Parent, Child } = item.element;
      return [item, ...[Parent, Child].flatMap((id) => scope.graph.node(id) ?? []).map(asNode)];
    });
    return this.#add(eachAloneStage({ stage, kind: 'edges' }, withEnds, scope));
  }
}
