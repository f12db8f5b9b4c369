import type { ConfigElement } from '../../core/element.js';
import type { RunSetting } from '../import/run.js';
import type { Order } from './queue.js';

const SECRET_NAME = /passw|passphrase|pwd|secret|token|credential|authoriz|api.?key|^pass$|^pw$/i;
const SECRET_IN_TEXT = /(passw\w*|pwd|secret|token|api.?key)=/i;

/** The texts of all attributes whose names say that they are secret. */
function secretAttributes({ attributes, children }: ConfigElement): string[] {
  const own = [...attributes].flatMap(([name, text]) => (SECRET_NAME.test(name) ? [text] : []));
  return [...own, ...children.flatMap(secretAttributes)];
}

/** What workers are told of a request. Properties, the config and parameters that hold secrets are their own. */
export function orderFor({ job, request, state, monitor }: RunSetting): Pick<Order, 'target' | 'index' | 'options'> {
  const { entities, clean, maxDelete, optimize, commitWithin } = request;
  const secretTexts = secretAttributes(job.project.config.element);
  const isSecret = (name: string, values: readonly string[]): boolean =>
    SECRET_NAME.test(name) ||
    secretTexts.some((text) => text.includes(`.request.${name}}`)) ||
    values.some((value) => SECRET_IN_TEXT.test(value) || job.secrets.hide(value) !== value);
  const parameters = Object.entries(request.parameters ?? {}).filter(([name, value]) => {
    if (!isSecret(name, [value].flat())) return true;
    monitor.environment.warn(
      'A parameter that may hold a secret is not queued, so each worker needs its own --param',
      name,
    );
    return false;
  });
  return {
    target: state.target.target,
    index: job.target.address.replace(/\/\/[^/]*@/g, '//').replace(/[?#].*/, ''),
    options: { entities, clean, maxDelete, optimize, commitWithin, parameters: Object.fromEntries(parameters) },
  };
}
