/* evenfsctl: reads the command line, runs the command, and reports its failure. */
#include <errno.h>

#include "ctl/commands/command_line.h"
#include "ctl/commands/help.h"
#include "ctl/commands/operands.h"
#include "ctl/supervisor.h"
#include "ctl/terminal/output.h"

static int run_command(const struct invocation *invocation, struct error *error)
{
    const int status = invocation->command->run(invocation, error);

    operands_explain(invocation, status, error);
    return status;
}

static int run(struct invocation *invocation, const char **words, struct error *error)
{
    unsigned count = 0;

    while (words[count])
        count++;
    if (command_line_parse(invocation, words, count, error) < 0)
        return STATUS_USAGE;
    if (invocation_has(invocation, OPTION_VERSION))
        output_line(stdout, "evenfsctl %s", PACKAGE_VERSION);
    else if (!invocation->command)
        help_overview(stdout);
    else if (invocation_has(invocation, OPTION_HELP))
        help_command(stdout, invocation->command);
    else
        return run_command(invocation, error);
    return STATUS_OK;
}

static int run_and_report(void *words)
{
    struct invocation invocation;
    struct error error;
    int status = run(&invocation, words, &error);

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

int main(int argc, char **argv)
{
    if (argc < 2) {
        help_overview(stderr);
        return STATUS_USAGE;
    }
    return supervisor_run(run_and_report, argv + 1);
}
