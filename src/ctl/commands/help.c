#include "ctl/commands/help.h"

#include <string.h>

#include "ctl/commands/command_table.h"
#include "ctl/terminal/output.h"
#include "util/text.h"

#define HELP_WIDTH 80
#define OPTION_WIDTH 24

static void print_options(FILE *stream, unsigned options)
{
    output_line(stream, "Options:");
    for (const struct command_option *option = command_options; option->name; option++) {
        char form[64] = "    ";

        if (!(options & option->flag))
            continue;
        if (option->letter)
            text_format(form, sizeof form, "-%c, ", option->letter);
        text_append(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
        const bool fits = strlen(form) < OPTION_WIDTH;
        if (!fits)
            output_line(stream, "  %s", form);
        output_line(stream, "  %-*s%s", OPTION_WIDTH, fits ? form : "", option->help);
    }
    output_gap(stream);
}

static void print_paragraph(FILE *stream, const char *text)
{
    output_wrapped(stream, text, 0, HELP_WIDTH);
    output_gap(stream);
}

void help_overview(FILE *stream)
{
    output_line(stream, "Usage: evenfsctl COMMAND [OPTION]... OPERAND...");
    print_paragraph(stream,
                    "Make, inspect and change evenfs stores: one file, with its copies "
                    "spread over several directories, called nodes. A DIR that evenfs-node serves "
                    "on another host is written HOST:/PATH or evenfs://HOST[:PORT]/PATH.");
    output_line(stream, "Commands:");
    for (const struct command *command = command_table; command->name; command++)
        output_line(stream, "  %-9s%-28s%s", command->name, command->operands, command->summary);
    output_gap(stream);
    print_options(stream, OPTIONS_COMMON | OPTION_VERSION);
    output_line(stream, "Example:");
    output_line(stream, "  evenfsctl create /srv/d1 /srv/d2 /srv/d3 /srv/d4");
    output_line(stream, "  evenfs /srv/d1 /mnt/store");
    output_line(stream, "  evenfsctl status /mnt/store");
    output_gap(stream);
    print_paragraph(stream, "Exit status: 0 done or healthy, 1 failed, 2 wrong usage, 3 degraded "
                            "or damage found with no data lost, 4 data lost.");
    output_line(stream, "See 'evenfsctl COMMAND --help' for a command's options, or evenfsctl(8).");
}

void help_command(FILE *stream, const struct command *command)
{
    output_line(stream, "Usage: evenfsctl %s [OPTION]... %s", command->name, command->operands);
    output_line(stream, "%s.", command->summary);
    output_gap(stream);
    print_paragraph(stream, command->details);
    print_options(stream, command->options | OPTIONS_COMMON);
    if (command->options & (OPTION_SIZE | OPTION_RATE) || strstr(command->operands, "OFFSET"))
        print_paragraph(stream, "A SIZE is in bytes, or like 64K, 10G, 10GiB or 1.5T, which count "
                                "in 1024s. 10GB counts in 1000s. Case does not matter.");
    output_line(stream, "Example:");
    output_line(stream, "  evenfsctl %s %s", command->name, command->example);
}
