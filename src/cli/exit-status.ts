export const EXIT = { done: 0, failed: 1, wrongCall: 2, rejections: 3, busy: 4 } as const;
