import { types } from 'node:util';
import { MissingPackageError } from 'nestjs-rookery/core';
import { formatPath } from '#core';
import type { Class, CheckResult } from '../input/check-result.js';
import { isRecord, typeOfConstructor } from '../input/value-type.js';
import { notAnObject, violation, type Finding } from '../issues/violation.js';
import { buildDto } from './build-dto.js';
import { loadTransformer } from './class-transformer-internals.js';
import { loadValidator, type Validator } from './class-validator-internals.js';
import { DtoCatalogue } from './dto-catalogue.js';
import { dtoFromText } from './dto-from-text.js';
import { DtoReport } from './dto-report.js';

/** Checks input against a class with class-validator's decorators. */
export class DtoChecker {
  readonly #known = new WeakMap<Class, boolean>();
  #validator: Promise<Validator | undefined> | undefined;
  #catalogue: DtoCatalogue | undefined;

  constructor(private readonly maxErrors: number) {}

  /** A promise only the first time that it is asked about a class. */
  isDto(type: Class): boolean | Promise<boolean> {
    if (type === Object || typeOfConstructor(type)) return false;
    return this.#known.get(type) ?? this.#read(type);
  }

  /** Loads the two packages if these types need them, so that a change in one stops the boot. */
  async prepare(declared: Iterable<Class>): Promise<void> {
    try {
      for (const type of declared)
        if (!this.#catalogue && (await this.isDto(type))) await this.#load();
    } catch (error) {
      // The type may be that of a parameter which is never checked. A request that needs it fails.
      if (!(error instanceof MissingPackageError)) throw error;
    }
  }

  async check(type: Class, input: unknown, isText: boolean): Promise<CheckResult> {
    if (!isRecord(input)) return { findings: [{ ...notAnObject(input), keys: [] }] };
    const catalogue = this.#catalogue ?? (await this.#load());
    const unreadable: Finding[] = [];
    const plain = dtoFromText(catalogue, type, input, isText, unreadable);
    const built = buildDto(catalogue, type, plain);
    const { value } = built;
    const findings = isRecord(value) ? await this.#validate(catalogue, value) : built.findings;
    const reported = new Set(unreadable.map(({ keys }) => formatPath(keys)));
    const others = findings.filter(({ keys }) => !reported.has(formatPath(keys)));
    return { value, findings: [...unreadable, ...others] };
  }

  async #read(type: Class): Promise<boolean> {
    const validator = await (this.#validator ??= loadValidator());
    const isDto = validator !== undefined && validator.constraintsOf(type).length > 0;
    this.#known.set(type, isDto);
    return isDto;
  }

  /** Only for a DTO, so class-validator is there. */
  async #load(): Promise<DtoCatalogue> {
    const peers = { ...((await this.#validator) as Validator), ...(await loadTransformer()) };
    return (this.#catalogue ??= new DtoCatalogue(peers));
  }

  async #validate(catalogue: DtoCatalogue, dto: object): Promise<readonly Finding[]> {
    try {
      const report = new DtoReport(catalogue, this.maxErrors);
      report.add(dto, await catalogue.peers.validate(dto), []);
      return report.findings;
    } catch (error) {
      // @IsEmail() and @IsByteLength() throw on half a surrogate pair, which JSON can carry.
      if (!types.isNativeError(error) || error.name !== 'URIError') throw error;
      return [{ ...violation('invalid'), keys: [] }];
    }
  }
}
