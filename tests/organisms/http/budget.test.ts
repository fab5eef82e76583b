import { test } from 'vitest';
import { sqliteLog } from '../../engine/budget/support.js';
import { budgetAmongProcesses } from './budget-processes.js';

budgetAmongProcesses(test, () => sqliteLog);
