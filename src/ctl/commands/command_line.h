/*
 * Reads a command line. Options may stand anywhere, even before the command. They cannot be
 * abbreviated, so that a new one never changes what an old script means.
 */
#ifndef EVENFS_CTL_COMMANDS_COMMAND_LINE_H
#define EVENFS_CTL_COMMANDS_COMMAND_LINE_H

#include "ctl/commands/command.h"

/*
 * Reads the words after the program's name, and reorders them: the invocation points into `words`.
 * After a failure, invocation->command is set if the command was known.
 */
int command_line_parse(struct invocation *invocation, const char **words, unsigned count,
                       struct error *error);

#endif
