// The bundler would move plain imports of these to the top, where every command pays for them.
export const { Queue, Worker } = await import('bullmq');
export const { Redis } = await import('ioredis');
