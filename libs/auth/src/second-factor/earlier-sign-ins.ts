import { Injectable } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { JwtFeature } from '../jwt/jwt-feature.js';
import { UserSessions } from '../session/user-sessions.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';

/** The sign-ins that needed no second step. One may be a thief's, who could remove the new factor. */
@Injectable()
export class EarlierSignIns {
  constructor(
    private readonly sessions: UserSessions,
    private readonly jwt: JwtFeature,
    private readonly gate: SignInGate,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  /** Call it in the unit of work that gives a user their first factor. The caller stays signed in. */
  end(userId: string): void {
    this.gate.noteEnrolment(userId);
    this.unitOfWork.afterCommit(() => this.sessions.endAll(userId, true));
    this.unitOfWork.afterCommit(() => this.jwt.signOutOthers(userId));
  }
}
