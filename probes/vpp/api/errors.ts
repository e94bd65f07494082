export type ConnectionFault = 'absent' | 'denied' | 'closed' | 'not-vpp' | 'broken' | 'silent';

/** The connection is unusable. Nothing that was read in the failed resync may be published. */
export class VppConnectionError extends Error {
  readonly code = 'VPP_CONNECTION';
  readonly fault: ConnectionFault;

  constructor(fault: ConnectionFault, message: string, cause?: unknown) {
    super(message, { cause });
    this.fault = fault;
  }
}

/** VPP answered a call with an error. The connection is still usable. */
export class VppRefusalError extends Error {
  readonly code = 'VPP_REFUSED';
  readonly retval: number;

  constructor(request: string, retval: number) {
    super(`VPP answered ${request} with error ${retval}`);
    this.retval = retval;
  }
}

export const INVALID_SW_IF_INDEX = -2;
export const INVALID_VALUE = -7;
export const TRY_AGAIN = -165;
export const ALREADY_REGISTERED = -31;
