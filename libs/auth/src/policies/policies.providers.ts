import { PolicyGate } from './policy-gate.js';
import { PolicyTemplates } from './policy-templates.js';
import { PolicyGuard } from './policy-guard.js';

export const policyProviders = [PolicyGate, PolicyGuard, PolicyTemplates];
