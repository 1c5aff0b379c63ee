// The entry of a thread that runs a driver.
import { Host } from './host';
import { answerCalls } from './thread';

answerCalls((post) => new Host(post));
