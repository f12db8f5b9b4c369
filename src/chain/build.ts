import { required } from '../config/elements.js';
import { readNamedList } from '../config/named-list.js';
import { fillProperties, requireProperties } from '../config/substitute.js';
import { type Catalog, findComponent } from '../core/component.js';
import type { Operation } from '../core/document.js';
import type { ConfigElement } from '../core/element.js';
import { ConfigError, failsRun, withContext } from '../core/errors.js';
import { closestName } from '../core/suggest.js';
import { updateProcessors } from './list.js';
import { readParameters, refuseUnknownParameters } from './parameters.js';
import type { UpdateProcessor, UpdateProcessorSpec } from './processor.js';
import { isSignatureStep, signAsServer } from './server-signatures.js';
import { type ChainChoice, stepsOf } from './steps.js';
import type { ChainSetup, UpdateChain, Verdict } from './update-chain.js';

interface Step {
  readonly name: string;
  readonly processor: UpdateProcessor;
}

async function createStep(element: ConfigElement, setup: ChainSetup): Promise<Step> {
  requireProperties(element);
  const className = required(element, 'class').trim();
  const catalog = { ...updateProcessors, ...(setup.plugins as Catalog<UpdateProcessorSpec>) };
  const spec = await findComponent(catalog, className);
  const name = className.slice(className.lastIndexOf('.') + 1);
  if (!spec) {
    const closest = closestName(name, Object.keys(catalog));
    throw new ConfigError(`Unknown update processor "${className}".`, {
      at: element.at,
      hint: closest
        ? `Did you mean "solr.${closest}"?`
        : 'Rewrite it as a script or a plugin, or import into Solr, which runs its own chain.',
    });
  }
  const list = readNamedList(element);
  if (!spec.acceptsAnyAttribute) refuseUnknownParameters(name, spec.attributes, list);
  const options = readParameters(spec.attributes, list, element);
  const { project, schema, parameters, importKind, environment } = setup;
  try {
    const fetch: ChainSetup['fetch'] = (ids) => setup.fetch(ids);
    return {
      name,
      processor: await spec.create({
        project,
        schema,
        parameters,
        importKind,
        environment,
        fetch,
        options,
        list,
        element,
      }),
    };
  } catch (error) {
    throw withContext(name, error, element.at);
  }
}

function guarded({ processor }: Step, work: () => void): void {
  if (processor.guard) processor.guard(work);
  else work();
}

function verdictOf({ name, processor }: Step, operation: Operation): Verdict {
  try {
    const verdict =
      operation.kind === 'add' ? processor.processAdd?.(operation.document) : processor.processDelete?.(operation);
    return verdict ?? 'pass';
  } catch (error) {
    const explained = withContext(name, error);
    if (failsRun(explained)) throw explained;
    return explained;
  }
}

function chainOf(steps: readonly Step[], signsForServer: boolean): UpdateChain {
  return {
    signsForServer,
    beginPass(pass) {
      for (const { processor } of steps) processor.beginPass?.(pass);
    },
    async process(operations) {
      const verdicts: Verdict[] = operations.map(() => 'pass');
      for (const step of steps) {
        if (step.processor.prepare) await step.processor.prepare(operations.filter((_, i) => verdicts[i] === 'pass'));
        let next = 0;
        const work = (): void => {
          do {
            if (verdicts[next] === 'pass') verdicts[next] = verdictOf(step, operations[next] as Operation);
          } while (++next < operations.length && !step.processor.isGuardSpent?.());
        };
        while (next < operations.length) guarded(step, work);
      }
      return verdicts;
    },
    closingOperations: () => steps.flatMap(({ processor }) => processor.closingOperations?.() ?? []),
    async finish(outcome) {
      const failures: Error[] = [];
      for (const hook of [outcome === 'commit' ? 'processCommit' : 'processRollback', 'finish'] as const) {
        for (const step of steps) {
          try {
            if (step.processor[hook]) guarded(step, () => step.processor[hook]?.());
          } catch (error) {
            failures.push(withContext(step.name, error));
          }
        }
      }
      // Every processor gets to release what it holds before the first failure is passed on.
      if (failures[0]) throw failures[0];
    },
    skipsUnchanged: steps.some(({ processor }) => processor.skipsUnchanged),
    acceptsUnknownFields: steps.some(({ processor }) => processor.acceptsUnknownFields),
  };
}

/** `serverSteps` are those that the server will run afterwards. */
export async function buildChain(
  choice: ChainChoice,
  setup: ChainSetup,
  serverSteps: readonly ConfigElement[],
): Promise<UpdateChain> {
  const { project, parameters, serverRunsChain } = setup;
  const own = project.config.element;
  const roots = project.solrConfig && !serverRunsChain ? ([own, project.solrConfig] as const) : ([own] as const);
  const ownSteps = new Set(own.children.flatMap((child) => [child, ...child.children]));
  const property = (name: string): string | undefined => {
    const parameter = /^(?:dih|dataimporter)\.request\.(.+)/.exec(name)?.[1];
    return parameter === undefined ? project.property(name) : parameters.get(parameter)?.[0];
  };
  const steps: Step[] = [];
  const elements = stepsOf(choice, roots, setup);
  for (const element of elements) {
    // Those of solrconfig.xml were filled in when it was read.
    steps.push(await createStep(ownSteps.has(element) ? fillProperties(element, property) : element, setup));
  }
  const signsForServer = serverSteps.length > 0 && !elements.some(isSignatureStep);
  if (signsForServer) {
    const quiet = { ...setup, environment: { ...setup.environment, warn() {} } };
    const processor = await signAsServer(serverSteps, async (step) => (await createStep(step, quiet)).processor);
    steps.push({ name: "Solr's signature", processor });
  }
  return chainOf(steps, signsForServer);
}
