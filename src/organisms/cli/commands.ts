import { askCommand, boardCommand, imageCommand, runCommand, speakCommand } from './asking-commands.js';
import { doctorCommand } from './doctor-command.js';
import { httpCommand } from './http-command.js';
import { installCommand, uninstallCommand } from './install-command.js';
import { historyCommand, modelsCommand, providersCommand } from './listing-commands.js';
import { localCommand } from './local-command.js';
import { reviewCommand } from './review-command.js';
import type { Command } from './types.js';

/** Every command, in the order that the help lists them. */
export const COMMANDS: Command[] = [
  askCommand,
  reviewCommand,
  boardCommand,
  runCommand,
  imageCommand,
  speakCommand,
  providersCommand,
  modelsCommand,
  historyCommand,
  doctorCommand,
  installCommand,
  uninstallCommand,
  localCommand,
  httpCommand,
];
