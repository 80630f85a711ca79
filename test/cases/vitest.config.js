// The reference cases live outside the repository, so `npm test` leaves them out and `npm run cases` runs them.
import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/cases/*.case.ts"], testTimeout: 300_000 } });
