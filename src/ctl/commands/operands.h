/* Telling why a command failed, when the cause is in how its operands were given. */
#ifndef EVENFS_CTL_COMMANDS_OPERANDS_H
#define EVENFS_CTL_COMMANDS_OPERANDS_H

#include "ctl/commands/command.h"

/*
 * Call it with what the command returned. It rewrites the error if operands are out of order, or
 * one is not the kind of thing that the command's form asks for in its place.
 */
void operands_explain(const struct invocation *invocation, int status, struct error *error);

#endif
