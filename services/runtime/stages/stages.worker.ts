import { answerCalls } from '../threads/thread.ts';
import { laneHandlers } from './lane-handlers.ts';

answerCalls(laneHandlers());
