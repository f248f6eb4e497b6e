/* The answers to --help, made from the table of commands. */
#ifndef EVENFS_CTL_COMMANDS_HELP_H
#define EVENFS_CTL_COMMANDS_HELP_H

#include <stdio.h>

#include "ctl/commands/command.h"

void help_overview(FILE *stream);
void help_command(FILE *stream, const struct command *command);

#endif
