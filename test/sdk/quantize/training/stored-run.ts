// The run that version-1.checkpoint is from: `wnq`, stopped after its first validation.
import { modelFrom, RELU } from '../networks.js';

export const STORED_RUN = { batchSize: 16, epochs: 15, wideEnds: false };

export const storedRunModel = modelFrom([1, 4], (network, x) =>
  network.dense(network.dense(x, 4, RELU), 2),
);
