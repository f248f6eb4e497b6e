#include <errno.h>

#include "ctl/command.h"
#include "ctl/output.h"

static int run(struct request *request, int argc, char **argv, struct error *error)
{
    if (request_parse(request, (const char **)argv + 1, (unsigned)argc - 1, error) < 0)
        return STATUS_USAGE;
    if (request_has(request, OPTION_VERSION))
        output_line(stdout, "evenfsctl %s", PACKAGE_VERSION);
    else if (!request->command)
        help_overview(stdout);
    else if (request_has(request, OPTION_HELP))
        help_command(stdout, request->command);
    else
        return request->command->run(request, error);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    struct request request;
    struct error error;

    if (argc < 2) {
        help_overview(stderr);
        return STATUS_USAGE;
    }
    int status = run(&request, argc, argv, &error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status >= 0)
        status = error_system(&error, errno ? -errno : -EIO, "cannot write the report");

    if (status < 0 || status == STATUS_USAGE)
        output_complain("%s", error.text);
    if (status == STATUS_USAGE && request.command)
        output_line(stderr, "Try 'evenfsctl %s --help'.", request.command->name);
    else if (status == STATUS_USAGE)
        output_line(stderr, "Try 'evenfsctl --help'.");
    return status < 0 ? STATUS_FAILED : status;
}
