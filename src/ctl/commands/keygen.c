/* The command keygen. */
#include "ctl/commands/command.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "net/key.h"

int command_keygen(const struct invocation *invocation, struct error *error)
{
    char path[PATH_MAX];

    key_choose_path(invocation->operand_count > 0 ? invocation->operands[0] : NULL, path);
    const int code = key_generate(path, error);
    if (code < 0)
        return code;
    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *report = json_object();

        json_report_text(report, "path", path);
        json_report_print(report);
    } else {
        output_say(stdout, "Made the key %s. Copy it to the other hosts, and keep it private.",
                   path);
    }
    return STATUS_OK;
}
