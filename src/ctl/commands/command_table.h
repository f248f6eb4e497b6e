/* The commands and options of evenfsctl, as rows of two tables. */
#ifndef EVENFS_CTL_COMMANDS_COMMAND_TABLE_H
#define EVENFS_CTL_COMMANDS_COMMAND_TABLE_H

#include "ctl/commands/command.h"

#define OPTIONS_COMMON (OPTION_JSON | OPTION_HELP)

struct command_option {
    enum option_flag flag;
    char letter; /* or 0 */
    const char *name;
    const char *value; /* what its value is called, or NULL if it takes none */
    const char *help;
};

/* Each ends with a row that has no name. */
extern const struct command command_table[];
extern const struct command_option command_options[];

#endif
