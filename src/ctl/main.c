/* evenfsctl: reads the command line, runs the command, and reports its failure. */
#include <errno.h>

#include "ctl/commands/command_line.h"
#include "ctl/commands/help.h"
#include "ctl/terminal/output.h"

static int run(struct invocation *invocation, int argc, char **argv, struct error *error)
{
    if (command_line_parse(invocation, (const char **)argv + 1, (unsigned)argc - 1, error) < 0)
        return STATUS_USAGE;
    if (invocation_has(invocation, OPTION_VERSION))
        output_line(stdout, "evenfsctl %s", PACKAGE_VERSION);
    else if (!invocation->command)
        help_overview(stdout);
    else if (invocation_has(invocation, OPTION_HELP))
        help_command(stdout, invocation->command);
    else
        return invocation->command->run(invocation, error);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    struct invocation invocation;
    struct error error;

    if (argc < 2) {
        help_overview(stderr);
        return STATUS_USAGE;
    }
    int status = run(&invocation, argc, argv, &error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status >= 0)
        status = error_system(&error, errno ? -errno : -EIO, "cannot write the report");

    if (status < 0 || status == STATUS_USAGE)
        output_complain("%s", error.text);
    if (status == STATUS_USAGE && invocation.command)
        output_line(stderr, "Try 'evenfsctl %s --help'.", invocation.command->name);
    else if (status == STATUS_USAGE)
        output_line(stderr, "Try 'evenfsctl --help'.");
    return status < 0 ? STATUS_FAILED : status;
}
