import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import { packageFile } from '../../codegen/package-files.js';
import { addBench } from './bench.js';
import { addCompile } from './compile.js';
import { addEval } from './eval.js';
import { addGenerate } from './generate.js';
import { addInspect } from './inspect.js';
import { addQuantize } from './quantize.js';
import { Reporter } from './reporter.js';
import { addRun } from './run.js';
import { addTargets } from './targets.js';
import { addVerify } from './verify.js';
import { addWorker } from './worker.js';

const COMMANDS = [
  addInspect,
  addQuantize,
  addEval,
  addCompile,
  addRun,
  addGenerate,
  addVerify,
  addBench,
  addTargets,
  addWorker,
];

function buildProgram(reporter: Reporter): Command {
  const manifest: { description: string; version: string } = JSON.parse(
    readFileSync(packageFile('package.json'), 'utf8'),
  );
  const program = new Command('edgeq')
    .description(manifest.description)
    .version(manifest.version)
    .option('--json', 'print one JSON object on stdout')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => {} })
    .exitOverride();
  for (const addCommand of COMMANDS) addCommand(program, reporter);
  return program;
}

function usageError(error: CommanderError, program: Command): EdgeqError {
  const command = program.commands.find((candidate) => candidate.name() === program.args[0]);
  const helpCommand = command ? `edgeq ${command.name()} --help` : 'edgeq --help';
  const message =
    error.code === 'commander.help' ? 'a command is needed' : error.message.replace(/^error: /, '');
  // The value of a mistyped flag may be a password.
  const shown = message.replace(/^(unknown option '[^=]*)=.*'/s, "$1'");
  return new EdgeqError(shown, `See \`${helpCommand}\`.`);
}

/** Runs the command line, and sets the process's exit status. */
export async function main(args: readonly string[]): Promise<void> {
  // Usage errors come before the options are parsed, and must be JSON too.
  const reporter = new Reporter(args.includes('--json'), args);
  reporter.watchProcess();
  const program = buildProgram(reporter);
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) reporter.fail(error);
    else if (error.exitCode !== 0) reporter.fail(usageError(error, program));
  }
}
