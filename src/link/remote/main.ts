// The entry of a thread that talks to `serve`.
import { answerCalls } from '../worker/thread';
import { Relay } from './relay';

answerCalls((post) => new Relay(post));
