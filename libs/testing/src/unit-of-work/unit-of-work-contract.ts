import type { DeclareTest } from '../declare-test.js';
import { openContractApp, type ContractApp } from './contract-app.js';
import type { UnitOfWorkContractBinding, UnitOfWorkContractTarget } from './contract-target.js';
import { effectsContract } from './effects-contract.js';
import { errorsContract } from './errors-contract.js';
import { rulesContract } from './rules-contract.js';
import { newKeys, type DeclareTrial } from './trial.js';

/**
 * Declares the tests that an ORM must pass to be a part of the unit of work. They run one after the
 * other in one app, which the first one boots. Call `close` after the last.
 */
export function unitOfWorkContract(
  it: DeclareTest,
  target: UnitOfWorkContractTarget,
): { close: () => Promise<void> } {
  let opening: Promise<ContractApp> | undefined;
  for (const [binding, bind] of Object.entries(target.bindings)) {
    let rows: UnitOfWorkContractBinding | undefined;
    const test: DeclareTrial = (name, trial) => {
      it(`${binding} ${name}`, async () => {
        const opened = await (opening ??= Promise.resolve(target.app()).then(openContractApp));
        rows ??= await bind(opened.app);
        await trial({ ...opened, rows, keys: newKeys() });
      });
    };
    effectsContract(test);
    rulesContract(test);
    errorsContract(test);
  }
  return { close: async () => (await opening?.catch(() => undefined))?.close() };
}
