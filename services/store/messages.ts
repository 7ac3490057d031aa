import { messageType } from '../runtime/grpc/messages.ts';

export const STORE_SERVICE = 'trixel.v1.StoreService';

export const pushRequest = messageType<{ name: string; data: Uint8Array; last: boolean }>('trixel.v1.PushRequest');
export const pushResponse = messageType<{ uri: string; size: number }>('trixel.v1.PushResponse');
export const pullRequest = messageType<{ name: string }>('trixel.v1.PullRequest');
export const pullResponse = messageType<{ data: Uint8Array; size: number }>('trixel.v1.PullResponse');
